// Whether a word in an OSC cell is a whole number, a float or text. People write numbers in many ways.
import type { Warn } from './columns.ts';

type Argument = readonly [type: 'i' | 'f' | 's', value: string | number];

/** The zeros of the Arabic, Persian, Devanagari, Bengali, Thai and full-width digits. */
const ZEROS = [0x660, 0x6f0, 0x966, 0x9e6, 0xe50, 0xff10];

/** What stays text, though its writer may have meant a number: `1e-3`, `5.`, `1,` in a series, `50%`, `1,000,000`. */
const NEARLY_A_NUMBER =
  /^[+-]?(\d*[.,]?\d+(e[+-]?\d+|[%,;.])|\d{1,3}(,\d{3}){2,}|\d{1,3}(\.\d{3}){2}|\d*[¼-¾⅐-⅞])$/i;

function asciiDigit(digit: string): string {
  const code = digit.charCodeAt(0);
  const zero = ZEROS.find((first) => code >= first && code < first + 10);
  return zero === undefined ? digit : String(code - zero);
}

/** Other scripts' digits and signs as ASCII has them, without the marks that set the direction of text. */
function asciiSigns(text: string): string {
  return text
    .replace(/\p{Cf}/gu, '')
    .replace(/\p{Nd}/gu, asciiDigit)
    .replace(/^[‐-―−﹣－]/, '-')
    .replace(/^＋/, '+')
    .replace(/[．٫]/g, '.')
    .replace(/，/g, ',');
}

/** Without a plus sign or marks between thousands, and with a point for a decimal comma. */
function plainDecimal(text: string): string {
  const grouped = /^[+-]?\d{1,3}(((['’]\d{3})+([.,]\d+)?)|(\.\d{3})+,\d+|(,\d{3})+\.\d+)$/.test(text);
  const ungrouped = grouped ? text.replace(/['’]|[.,](?=.*[.,])/g, '') : text;
  return ungrouped.replace(/^\+(?=[\d.,])/, '').replace(/^(-?\d*),(\d+)$/, '$1.$2');
}

/** For a word that is not in quotes. */
export function readOscArgument(text: string, warn: Warn): Argument {
  const ascii = /^[ -~]*$/.test(text) ? text : asciiSigns(text);
  const number = plainDecimal(ascii);
  const type = /^-?\d{1,9}$/.test(number) ? 'i' : /^-?\d{0,30}\.\d+$/.test(number) ? 'f' : 's';
  if (type === 's') {
    if (NEARLY_A_NUMBER.test(ascii))
      warn(`${text} is sent as text. Write a number as 1000 or 0.5, or put it in quotes if it is text.`);
    return [type, text];
  }
  if (number !== ascii || /^-?0\d/.test(number))
    warn(`${text} is sent as the number ${Number(number)}. Put it in quotes if it is text.`);
  return [type, Number(number)];
}
