import { CLOCK, CONTINUE, QUARTER_FRAME, SONG_POSITION, START, type MidiBytes } from '../midi/bytes.ts';
import { decodeFullFrame } from '../midi/mtc.ts';
import type { Instant } from '../time/units.ts';
import { DoubledClocks } from './decoders/doubled-clocks.ts';

/** The longest way round a loop of cables, drivers and other software. */
const LONGEST_ECHO = 0.1;

/** How much earlier and later than its usual delay an echo may be. */
const EARLY = 0.003;
const LATE = 0.03;

/** A loop is forgotten after this long with nothing sent, in case the cable has been moved. */
const FORGET_SECONDS = 0.3;

/** A loop is believed for good once this many echoes have come with the leader's own messages between them. */
const ON_TRIAL = 6;

/** A leader's quick Stop, pointer and Continue may all match ours. More than that is a cable plugged in since. */
const COINCIDENCES = 3;

interface Sent {
  readonly output: number;
  readonly message: MidiBytes;
  readonly at: Instant;
}

const recurs = ([status]: MidiBytes): boolean => status === CLOCK || status === QUARTER_FRAME;

const same = (a: MidiBytes, b: MidiBytes): boolean =>
  a.length === b.length && a.every((byte, index) => byte === b[index]);

/**
 * Recognizes our own output when a cable or another program feeds it back to an input.
 *
 * A command is an echo if we have just sent the very same, unless that output's commands are known not to come back.
 * That cannot hold for clocks and quarter frames, since the leader's are the very same too. Those are dropped only
 * once an output's start has come back, which proves the loop and measures its delay; and then only one for each
 * that was sent.
 */
export class EchoGuard {
  /** Whether a loop has ever been borne out. */
  hasEchoed = false;
  private sent: Sent[] = [];
  private readonly loops = new Map<
    number,
    { readonly delay: number; usedAt: Instant; dropped: number; passed: number }
  >();
  /** For each output with a command that never came back, how many of its commands have seemed to since. */
  private readonly unlooped = new Map<number, number>();
  /** The last command that matched none of ours, and so was the leader's. */
  private lastCommand: MidiBytes = [];
  /** A leader that is heard over two cables looks like a short loop. Either way, one of each pair is to pass. */
  private readonly doubles = new DoubledClocks();
  private droppedLast = false;

  noteSent(output: number, message: MidiBytes, at: Instant): void {
    const loop = this.loops.get(output);
    if (loop && at - loop.usedAt > FORGET_SECONDS) this.loops.delete(output);
    else if (loop) loop.usedAt = at;
    for (let old = this.sent[0]; old && at - old.at > LONGEST_ECHO + LATE; old = this.sent[0]) {
      if (!recurs(old.message)) this.unlooped.set(old.output, 0);
      this.sent.shift();
    }
    this.sent.push({ output, message, at });
  }

  isEcho(message: MidiBytes, at: Instant): boolean {
    const original = this.sent.find((sent) => same(sent.message, message) && this.couldReturn(sent, at));
    if (original) this.sent = this.sent.filter((sent) => sent !== original);
    if (recurs(message)) {
      this.weigh(original);
      const second = message[0] === CLOCK && this.doubles.worth(at) < 1;
      return (this.droppedLast = second ? !this.droppedLast : original !== undefined);
    }
    if (message[0] === START || message[0] === CONTINUE) this.doubles.isRepeat(message, at);
    if (!original) {
      this.lastCommand = message;
      return false;
    }
    if (message[0] === START || message[0] === CONTINUE || decodeFullFrame(message)) {
      this.loops.set(original.output, { delay: at - original.at, usedAt: at, dropped: 0, passed: 0 });
    }
    return !this.isCoincidence(original);
  }

  private couldReturn(sent: Sent, at: Instant): boolean {
    const age = at - sent.at;
    if (!recurs(sent.message)) return age > -EARLY / 3 && age < LONGEST_ECHO;
    const delay = this.loops.get(sent.output)?.delay ?? NaN;
    return age > Math.max(0, delay - EARLY) && age < delay + LATE;
  }

  /** A mere repeat of the leader's last command says nothing new, so dropping it is always safe. */
  private isCoincidence({ output, message }: Sent): boolean {
    const matches = this.unlooped.get(output) ?? COINCIDENCES;
    const [last] = this.lastCommand;
    // The pointer that we send ahead of a start comes back after the leader's own start.
    const stale = message[0] === SONG_POSITION && (last === START || last === CONTINUE);
    if (matches < COINCIDENCES && !stale && !same(message, this.lastCommand)) {
      this.unlooped.set(output, matches + 1);
      return true;
    }
    this.unlooped.delete(output);
    return false;
  }

  /** A leader that starts twice looks like a loop. But then nothing else arrives between the supposed echoes. */
  private weigh(original: Sent | undefined): void {
    this.loops.forEach((loop, output) => {
      if (!original) loop.passed++;
      else if (original.output === output && ++loop.dropped === ON_TRIAL) {
        if (loop.passed < ON_TRIAL / 2) this.loops.delete(output);
        else {
          this.unlooped.delete(output);
          this.hasEchoed = true;
        }
      }
    });
  }
}
