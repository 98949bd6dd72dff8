import { InputError } from '../../../plugin/input-error.ts';
import { rateOfCode } from '../../../plugin/time/rate.ts';
import { labelFault } from '../../../plugin/time/timecode.ts';
import { DEFAULT_TEMPO, MAX_TEMPO } from '../../../plugin/time/timeline.ts';
import type { TempoFile } from '../../core/song-settings.ts';
import { explaining } from '../../core/spec/spec.ts';
import { MetaEvents } from './meta-events.ts';
import { readTrack } from './midi-track.ts';
import { TempoPageWriter } from './paged-tempo-map.ts';
import { readBytes } from './read-file.ts';

const MAX_MEGABYTES = 8;
const EXPORT_AGAIN = 'Export it again from the DAW as a Standard MIDI File.';

/** An .rmi or a MacBinary file has the MIDI file this near its start. */
const LONGEST_WRAPPER = 4096;

/** A track that is short by no more than this has lost nothing else. */
const END_MARK_BYTES = 4;

const TRACK_MARK = Buffer.from('MTrk').readUInt32BE();
const TEMPO = 0x51;
const SMPTE_OFFSET = 0x54;
const TIME_SIGNATURE = 0x58;

type Warn = (text: string) => void;

/** `bytes` stand in for a file that is not written yet. */
export function readTempoFile(
  path: string,
  warn: Warn = () => undefined,
  bytes = readBytes(path, MAX_MEGABYTES),
): TempoFile {
  return { ...explaining(path, () => parseTempoFile(bytes, (text) => warn(`${path}: ${text}`))), path };
}

export function parseTempoFile(file: Buffer, warn: Warn = () => undefined): TempoFile {
  const start = file.subarray(0, LONGEST_WRAPPER).indexOf('MThd');
  if (start < 0 || file.length < start + 14) throw new InputError(`it is not a MIDI file. ${EXPORT_AGAIN}`);
  const bytes = file.subarray(start);
  const division = bytes.readInt16BE(12);
  const framesPerSecond = -(division >> 8);
  const ticksPerSecond = (framesPerSecond === 29 ? 30 / 1.001 : framesPerSecond) * (division & 0xff);
  if (division <= 0 && !ticksPerSecond) throw new InputError(`its time division is zero. ${EXPORT_AGAIN}`);

  const writer = new TempoPageWriter();
  let format: TempoFile['format'] = {};
  let last = { tick: 0, beats: 0, tempo: DEFAULT_TEMPO };
  metaEvents(bytes, warn).inOrder((tick, type, at, length) => {
    const beats =
      division > 0 ? tick / division : last.beats + ((tick - last.tick) / ticksPerSecond) * (last.tempo / 60);
    if (type === TEMPO) {
      last = { tick, beats, tempo: 60e6 / (length >= 3 ? bytes.readUIntBE(at, 3) : 0) };
      if (!(last.tempo <= MAX_TEMPO))
        throw new InputError(
          `the tempo at beat ${beats} is damaged, or over ${MAX_TEMPO} BPM. Correct it in the DAW.`,
        );
      writer.add({ beats, tempo: last.tempo });
    } else if (type === TIME_SIGNATURE) {
      const numerator = length > 0 ? bytes.readUInt8(at) : 0;
      const power = length > 1 ? bytes.readUInt8(at + 1) : Infinity;
      if (numerator < 1 || power > 6)
        throw new InputError(
          `the meter at beat ${beats} is ${numerator}/${2 ** power}. Correct it in the DAW.`,
        );
      writer.add({ beats, signature: { numerator, denominator: 2 ** power } });
    } else if (!format.start) format = readOffset(bytes.subarray(at, at + length));
  });
  return { map: writer.finish(), format };
}

function readOffset(data: Buffer): TempoFile['format'] {
  const [hours = 0, minutes = 0, seconds = 0, frames = 0, subframes = 0] = data;
  const start = { hours: hours & 0x1f, minutes, seconds, frames, subframes };
  // Zero would mean 24 fps, but many programs leave the bits so at any rate.
  const rate = hours & 0x60 ? rateOfCode((hours >> 5) & 3) : undefined;
  if (data.length < 4 || labelFault(start, rate ?? '30'))
    throw new InputError(`its SMPTE offset is no timecode. ${EXPORT_AGAIN}`);
  return rate ? { start, rate } : { start };
}

/** Damage is refused where it could have cost a change of tempo, and otherwise passed over with a warning. */
function metaEvents(bytes: Buffer, warn: Warn): MetaEvents {
  const [kind, count] = [bytes.readUInt16BE(8), bytes.readUInt16BE(10)];
  const damaged = (): InputError => new InputError(`it is damaged or cut short. ${EXPORT_AGAIN}`);
  const events = new MetaEvents(bytes.length);
  let [tracks, broken] = [0, 0];
  for (const { from, limit, cutShort } of tracksIn(bytes)) {
    let changes = 0;
    const ending = readTrack(bytes, from, limit, (tick, type, at, length) => {
      if (type === TEMPO || type === TIME_SIGNATURE) changes++;
      else if (type !== SMPTE_OFFSET) return;
      events.add(tick, type, at, length);
    });
    if (ending === 'broken' || (ending === 'open' && cutShort)) {
      if (tracks === 0 || changes > 0) throw damaged();
      broken++;
    }
    tracks++;
    // The tracks of format 2 are separate songs.
    if (kind === 2) return events;
  }
  if (tracks === 0) throw damaged();
  if (broken > 0 || tracks < count)
    warn(
      'some of its tracks are damaged or missing. The tempo is taken from the rest, where a DAW keeps it.',
    );
  return events;
}

function* tracksIn(bytes: Buffer): Generator<{ from: number; limit: number; cutShort: boolean }> {
  const isTrackAt = (at: number): boolean => at + 4 <= bytes.length && bytes.readUInt32BE(at) === TRACK_MARK;
  for (let at = bytes.indexOf('MTrk', 14); at >= 0 && at + 8 <= bytes.length;) {
    const stated = at + 8 + bytes.readUInt32BE(at + 4);
    const next = stated === bytes.length || isTrackAt(stated) ? stated : bytes.indexOf('MTrk', at + 8);
    const limit = next < 0 ? bytes.length : next;
    yield { from: at + 8, limit, cutShort: stated - limit > END_MARK_BYTES };
    at = next;
  }
}
