import { InputError } from '../../../plugin/input-error.ts';
import { FileError } from '../../platform/files/read-file.ts';
import { explaining } from '../../core/spec/spec.ts';

/** The command line itself is wrong: exit status 2. */
export class UsageError extends InputError {}

export function asUsage<Result>(read: () => Result): Result {
  try {
    return read();
  } catch (error) {
    throw error instanceof InputError && !(error instanceof FileError)
      ? new UsageError(error.message)
      : error;
  }
}

/** A reader of one flag's value, whose complaints name the flag. */
export function flagValue<Value>(flag: string, parse: (text: string) => Value): (text: string) => Value {
  return (text) => asUsage(() => explaining(flag, () => parse(text)));
}

/** As `flagValue`, for a flag that may be given many times. */
export function flagList(
  flag: string,
  parse: (text: string) => string,
): (text: string, earlier?: string[]) => string[] {
  return (text, earlier = []) => [...earlier, flagValue(flag, parse)(text)];
}

export function examples(...lines: string[]): string {
  return `\nExamples:\n${lines.map((line) => `  ${line}`).join('\n')}`;
}

const SPEC_FLAG = /^--(source|backup|out|in|take)(=|$)/;

/** PowerShell and cmd can split a SPEC at its commas. An option that then stands alone belongs to the SPEC before it. */
export function rejoinSpecs(args: readonly string[]): string[] {
  const joined: string[] = [];
  for (const arg of args) {
    const [before = '', last = ''] = ['', '', ...joined].slice(-2);
    const followsSpec = SPEC_FLAG.exec(before)?.[2] === '' || SPEC_FLAG.exec(last)?.[2] === '=';
    joined.push(followsSpec && /^[a-z][\w-]*=/i.test(arg) ? `${joined.pop() ?? ''},${arg}` : arg);
  }
  return joined;
}
