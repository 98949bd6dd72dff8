import { CONTINUE, QUARTER_FRAME, START, STOP, SYSEX, type MidiBytes } from '../../midi/bytes.ts';
import {
  CLOCKS_PER_BEAT,
  CLOCKS_PER_POINTER_STEP,
  decodeBarMarker,
  decodeSongPosition,
  decodeSongSelect,
  decodeTimeSignature,
} from '../../midi/clock.ts';
import {
  COMMON_TIME,
  barBeatToBeats,
  barLineAtOrAfter,
  changeMeter,
  meterFromZero,
  sameSignature,
  type Meter,
  type Signature,
} from '../../time/meter.ts';

/** Where in the song the next MIDI clock falls, by the messages around the clocks. It knows nothing of time. */
export class SongCounter {
  running = false;
  nextClock = 0;
  /** Null until the leader has said anything of position. */
  moves: number | null = null;
  song: number | null = null;
  /** Null until the leader has named one. */
  meter: Meter | null = null;
  /** Whether the leader sends Start or Continue. A DJ mixer sends clocks alone. */
  startsItself = false;
  private given = COMMON_TIME;
  private pointed = false;
  /** Whether a pointer has come since the song last ran. */
  private freshPointer = false;
  private nextSignature: Signature | null = null;

  /** `fromPointer` is for gear that means Continue by a pointer and then Start. */
  constructor(public fromPointer = false) {}

  /** Whether a message may be one that `take` reads. Notes and the like come twice for many reasons. */
  concerns([status = 0]: MidiBytes): boolean {
    return status >= SYSEX && status <= STOP && status !== QUARTER_FRAME;
  }

  /** Any message but a clock. `given` is the meter that holds until the leader names one. */
  take(message: MidiBytes, given: Signature = COMMON_TIME): void {
    this.given = meterFromZero(given);
    const pointer = decodeSongPosition(message);
    const song = decodeSongSelect(message);
    const bar = decodeBarMarker(message);
    const signature = decodeTimeSignature(message);
    this.startsItself ||= message[0] === START || message[0] === CONTINUE;
    if (message[0] === START && this.fromPointer && this.freshPointer) this.moveTo(this.nextClock, true);
    else if (message[0] === START) this.rewind(true);
    else if (message[0] === CONTINUE && !this.running) this.moveTo(this.nextClock, true);
    else if (message[0] === STOP && this.running) this.moveTo(this.nextClock, false);
    else if (pointer !== null) this.point(pointer * CLOCKS_PER_POINTER_STEP);
    else if (song !== null) this.select(song);
    else if (typeof bar === 'number') this.markBar(bar);
    else if (signature?.atNextBar) this.nextSignature = signature;
    else if (signature) this.setSignature(signature);
  }

  /** Call on each clock while running. */
  clock(): void {
    const beats = this.nextClock / CLOCKS_PER_BEAT;
    if (this.nextSignature && barLineAtOrAfter(this.meter ?? this.given, beats) <= beats)
      this.setSignature(this.nextSignature);
    this.nextClock++;
    this.freshPointer = false;
  }

  moveTo(clock: number, running: boolean): void {
    this.nextClock = clock;
    this.running = running;
    this.moves = (this.moves ?? 0) + 1;
  }

  private rewind(running: boolean): void {
    this.pointed = false;
    this.meter &&= meterFromZero(this.meter);
    this.moveTo(0, running);
  }

  private point(clock: number): void {
    this.pointed = this.freshPointer = true;
    if (clock !== this.nextClock || this.moves === null) this.moveTo(clock, this.running);
  }

  private select(song: number): void {
    this.song = song;
    if (!this.running) this.rewind(false);
  }

  /** A pointer is sure of the beats but not of the bars before them. Without one, the marker is all we have. */
  private markBar(bar: number): void {
    const meter = this.meter ?? this.given;
    const clock = Math.round(barBeatToBeats(meter, { bar, beat: 1 }) * CLOCKS_PER_BEAT);
    if (clock === this.nextClock) return;
    if (this.pointed) this.meter = { ...meter, bar, barStart: this.nextClock / CLOCKS_PER_BEAT };
    else this.moveTo(clock, this.running);
  }

  private setSignature(signature: Signature): void {
    const meter = this.meter ?? this.given;
    const beats = this.nextClock / CLOCKS_PER_BEAT;
    const onBarLine = this.running && barLineAtOrAfter(meter, beats) <= beats;
    this.nextSignature = null;
    if (sameSignature(meter, signature)) this.meter = meter;
    else this.meter = onBarLine ? changeMeter(meter, beats, signature) : meterFromZero(signature);
  }
}
