/**
 * A number as a spreadsheet may have formatted it, in plain digits: `9.75E+01`, `１２８` or `48 000`. Any other text is
 * returned as it is. So is `1.23E+06`, whose last digits the spreadsheet has dropped.
 */
export function plainCellNumber(cell: string): string {
  if (/^[\d.,:;|]*$/.test(cell) || cell.length > 40) return cell;
  const text = cell.normalize('NFKC').trim();
  if (/^\d{1,3}([ '’]\d{3})+([.,]\d+)?$/.test(text)) return text.replace(/[ '’]/g, '');
  const [, whole, decimals = '', exponent] = /^(-?\d)(?:[.,](\d+))?e([+-]?\d{1,2})$/i.exec(text) ?? [];
  if (whole === undefined) return /^-?[\d.,]+$/.test(text) ? text : cell;
  const places = decimals.length - Number(exponent);
  return places < 0 ? cell : Number(`${whole}.${decimals}e${exponent ?? 0}`).toFixed(Math.min(places, 20));
}
