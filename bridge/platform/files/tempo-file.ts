import type { MidiData, MidiEvent } from 'midi-file';
import { InputError } from '../../../plugin/input-error.ts';
import { TempoMap, type MapChange } from '../../../plugin/time/tempo-map.ts';
import { labelFault } from '../../../plugin/time/timecode.ts';
import { DEFAULT_TEMPO, MAX_TEMPO } from '../../../plugin/time/timeline.ts';
import type { TempoFile } from '../../core/song-settings.ts';
import { explaining } from '../../core/spec/spec.ts';
import { loadMidiFile } from '../on-demand.ts';
import { readBytes } from './read-file.ts';

const MAX_MEGABYTES = 8;
const EXPORT_AGAIN = 'Export it again from the DAW as a Standard MIDI File.';

export function readTempoFile(path: string): TempoFile {
  const bytes = readBytes(path, MAX_MEGABYTES);
  return explaining(path, () => parseTempoFile(bytes));
}

export function parseTempoFile(bytes: Buffer): TempoFile {
  const { header, tracks } = parseChunks(bytes);
  const ticksPerSecond =
    (header.framesPerSecond === 29 ? 30 / 1.001 : (header.framesPerSecond ?? 0)) *
    (header.ticksPerFrame ?? 0);
  if (!header.ticksPerBeat && !ticksPerSecond)
    throw new InputError(`its time division is zero. ${EXPORT_AGAIN}`);

  const changes: MapChange[] = [];
  let format: TempoFile['format'] = {};
  let last = { tick: 0, beats: 0, tempo: DEFAULT_TEMPO };
  // The tracks of format 2 are separate songs.
  for (const { tick, event } of inOrder(header.format === 2 ? tracks.slice(0, 1) : tracks)) {
    const beats = header.ticksPerBeat
      ? tick / header.ticksPerBeat
      : last.beats + ((tick - last.tick) / ticksPerSecond) * (last.tempo / 60);
    if (event.type === 'setTempo') {
      last = { tick, beats, tempo: 60e6 / event.microsecondsPerBeat };
      if (!(last.tempo <= MAX_TEMPO))
        throw new InputError(`the tempo at beat ${beats} is over ${MAX_TEMPO} BPM. Correct it in the DAW.`);
      changes.push({ beats, tempo: last.tempo });
    } else if (event.type === 'timeSignature') {
      const { numerator, denominator } = event;
      if (!(numerator >= 1 && denominator >= 1 && denominator <= 64)) {
        throw new InputError(
          `the meter at beat ${beats} is ${numerator}/${denominator}. Correct it in the DAW.`,
        );
      }
      changes.push({ beats, signature: { numerator, denominator } });
    } else if (event.type === 'smpteOffset' && !format.start) {
      const start = {
        hours: event.hour,
        minutes: event.min,
        seconds: event.sec,
        frames: event.frame,
        subframes: event.subFrame,
      };
      const fault = labelFault(start, '30');
      if (fault || Object.values(start).some(Number.isNaN))
        throw new InputError(`its SMPTE offset is no timecode. ${EXPORT_AGAIN}`);
      format = { start }; // Not its rate: many programs leave those bits at zero.
    }
  }
  return { map: TempoMap.fromChanges(changes), format };
}

function inOrder(tracks: readonly MidiEvent[][]): { tick: number; event: MidiEvent }[] {
  return tracks
    .flatMap((track) => {
      let tick = 0;
      return track.flatMap((event) => {
        if (!(event.deltaTime >= 0)) throw new InputError(`it is damaged. ${EXPORT_AGAIN}`);
        tick += event.deltaTime;
        return 'meta' in event ? [{ tick, event }] : [];
      });
    })
    .sort((a, b) => a.tick - b.tick);
}

/** The parser would follow a length that overflows backwards for ever, and one past the end into nothing. */
function bounded(bytes: Uint8Array): Uint8Array {
  const slice = (start = 0, end = bytes.length): Uint8Array => {
    if (!(end >= start && end <= bytes.length)) throw new RangeError('a length is impossible');
    return bounded(bytes.subarray(start, end));
  };
  return Object.assign(new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length), { slice });
}

/** The standard says to skip unknown chunks, which the parser does not. */
function parseChunks(bytes: Buffer): MidiData {
  if (bytes.toString('latin1', 0, 4) !== 'MThd')
    throw new InputError(`it is not a MIDI file. ${EXPORT_AGAIN}`);
  const chunks: Buffer[] = [];
  for (let at = 0; at + 8 <= bytes.length;) {
    const end = at + 8 + bytes.readUInt32BE(at + 4);
    if (at === 0 || bytes.toString('latin1', at, at + 4) === 'MTrk') chunks.push(bytes.subarray(at, end));
    at = end;
  }
  try {
    const data = loadMidiFile().parseMidi(bounded(Buffer.concat(chunks)));
    if (data.tracks.length === data.header.numTracks) return data;
  } catch {
    // Its complaints are about bytes, and would mean nothing to the user.
  }
  throw new InputError(`it is damaged or cut short. ${EXPORT_AGAIN}`);
}
