import { fault, warning, type Problem } from '../../../plugin/protocol/health.ts';
import type { RunningOutput } from './running-output.ts';

/** A clock that is this late is heard as a flam. A single hiccup is no problem, so it must show in several reports. */
const LATE = { seconds: 0.005, reports: 4 };

export const partOf = ({ wanted }: Pick<RunningOutput, 'wanted'>): string => `output ${wanted.id}`;

export function problemsOf<Needs>(output: RunningOutput<Needs>): Problem[] {
  return findProblems(output).map((problem) => ({ ...problem, part: partOf(output) }));
}

function findProblems<Needs>(output: RunningOutput<Needs>): Problem[] {
  const { name, wanted, keepsTime, recentlyLate } = output;
  const trouble = output.fault;
  // A muted output is meant to send nothing, so its missing port harms nothing until it is unmuted.
  if (wanted.muted) {
    const text = 'It is muted, and sends nothing. Press Unmute all, or send unmute-all.';
    return [
      warning('output-muted', name, trouble === null ? text : `${text} It would not work yet: ${trouble}`),
    ];
  }
  if (trouble !== null) return [fault('output-down', name, trouble)];
  const advice = output.portAdvice ?? output.attachment?.advice?.();
  if (advice) return [warning('output-advice', name, advice)];
  if (!keepsTime || recentlyLate.filter((late) => late > LATE.seconds).length < LATE.reports) return [];
  const text = `Its messages keep leaving over ${1000 * LATE.seconds} ms late, since this computer is too busy. Close other programs, and turn off power saving.`;
  return [warning('output-late', name, text)];
}
