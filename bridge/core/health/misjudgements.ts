import type { Misjudgement } from '../../../plugin/follow/motion/motion.ts';
import { warning, type Problem } from '../../../plugin/protocol/health.ts';
import type { Instant } from '../../../plugin/time/units.ts';
import { LONGEST_CONFIRM } from '../sources/signal-source.ts';

/** Long enough for an operator who saw the gear stop to look for the reason. */
const LISTED_SECONDS = 60;

/** What a source's signal hid at the time, and the option that would have told Tickwire what to expect. */
export function misjudgementProblems(name: string, misjudged: Misjudgement | null, now: Instant): Problem[] {
  if (!misjudged || now - misjudged.at > LISTED_SECONDS) return [];
  const { cause, seconds } = misjudged;
  const lasted = `${seconds.toFixed(1)} s`;
  const enough = Math.ceil(2 * seconds + 0.5) / 2;
  const confirm =
    enough <= LONGEST_CONFIRM
      ? `add confirm=${enough} to the source`
      : 'mend the sender, since that is too long to wait';
  const texts = {
    silence: `${name} was silent for ${lasted} while it played on, which looked like a stop. Check its connection, or add freewheel=${enough} to the source.`,
    standstill: `${name} repeated one position for ${lasted} while it played on, which looked like a pause. If it does that, ${confirm}.`,
    'false start': `${name} ran for only ${lasted}, and then stood still. If nobody played it, ${confirm}.`,
  };
  return [warning(cause === 'false start' ? 'source-false-start' : 'source-stalled', name, texts[cause])];
}
