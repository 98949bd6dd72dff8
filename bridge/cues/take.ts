import { InputError } from '../../plugin/input-error.ts';
import { parsePosition, pointOf } from '../../plugin/time/position.ts';
import type { TempoMap } from '../../plugin/time/tempo-map.ts';
import type { TimecodeFormat } from '../../plugin/time/timecode-format.ts';
import { duration } from '../spec/option-values.ts';
import { buildSpec, defineKind } from '../spec/spec.ts';
import { NO_ACTIONS, type Cue } from './cue.ts';
import { checkPosition } from './cue-row.ts';

/** A loop for recording against picture. */
export interface Take {
  readonly dropIn: string;
  readonly dropOut: string;
  readonly preRoll: number;
  readonly postRoll: number;
}

const position = (text: string): string => (checkPosition(text), text);
const OPTIONS = {
  in: position,
  out: position,
  'pre-roll': duration(0.5, 600),
  'post-roll': duration(0.1, 600),
};

const TABLE = {
  take: defineKind({
    example: 'in=01:00:10:00,out=01:00:20:00',
    port: null,
    options: OPTIONS,
    build({ in: dropIn, out: dropOut, 'pre-roll': preRoll = 3, 'post-roll': postRoll = 1 }): Take {
      if (dropIn && dropOut) return { dropIn, dropOut, preRoll, postRoll };
      throw new InputError(
        'A take needs both points, as in in=01:00:10:00,out=01:00:20:00,pre-roll=3s,post-roll=1s.',
      );
    },
  }),
};

export function parseTake(text: string): Take {
  return buildSpec(`take,${text}`, TABLE);
}

/** A take as cues, so that it works with any leader that can locate and leaves a DAW's own loop alone. */
export function takeCues(
  take: Take,
  format: TimecodeFormat,
  map: TempoMap,
): { readonly from: number; readonly cues: Cue[] } {
  const [dropIn = 0, dropOut = 0] = [take.dropIn, take.dropOut].map(
    (text) => pointOf(parsePosition(text, format, map), map).seconds,
  );
  if (dropOut <= dropIn) throw new InputError("The take's drop-out is not after its drop-in. Swap them.");
  const from = Math.max(Math.min(0, dropIn), dropIn - take.preRoll);
  const cue = { ...NO_ACTIONS, origin: 'The take', number: 0 };
  const typed =
    (text: string): Cue['place'] =>
    () =>
      parsePosition(text, format, map);
  return {
    from,
    cues: [
      { ...cue, name: 'Drop in', kind: 'punch-in', place: typed(take.dropIn) },
      { ...cue, name: 'Drop out', kind: 'punch-out', place: typed(take.dropOut) },
      {
        ...cue,
        name: 'Again',
        kind: 'cue',
        place: () => ({ seconds: dropOut + take.postRoll }),
        commands: [{ type: 'locate', position: { seconds: from } }],
      },
    ],
  };
}
