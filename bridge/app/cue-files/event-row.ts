import type { CueingEvent } from '../../../plugin/cues/event-list.ts';
import { toHex } from '../../../plugin/midi/bytes.ts';
import { MidiStreamParser } from '../../../plugin/midi/stream-parser.ts';
import { formatTimecode } from '../../../plugin/time/timecode.ts';
import type { Row } from './columns.ts';

/** What a spreadsheet could split a cell at and run, or what no line of text can hold. */
const UNSAFE = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069\ufeff\ufffd]|(?<=[;,]\s*"?)[=+\-@＝＋－＠]/gu;

/** A unit's event as a row that gives the same event back. What text cannot hold goes in a column of hex. */
export function rowOfEvent({ kind, number, time: { label, rate }, info, name }: CueingEvent): Row {
  const text = Buffer.from(name).toString();
  const safe = text.replace(UNSAFE, '_');
  const exact = safe === text && text !== '~';
  const isMidi = toHex(new MidiStreamParser().push(info).flat()) === toHex(info);
  return {
    position:
      formatTimecode(label, rate) + (label.subframes ? `.${String(label.subframes).padStart(2, '0')}` : ''),
    name: safe,
    number: String(number),
    'timecode-rate': rate,
    ...(isMidi ? { midi: toHex(info) } : { 'midi-raw': toHex(info) }),
    ...(!exact && { 'name-raw': toHex(name) }),
    ...(kind.startsWith('punch-')
      ? { punch: kind.slice('punch-'.length) }
      : { kind: kind === 'cue' ? '' : kind }),
  };
}
