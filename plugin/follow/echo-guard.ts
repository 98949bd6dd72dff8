import { CLOCK, CONTINUE, QUARTER_FRAME, START, type MidiBytes } from '../midi/bytes.ts';
import { decodeFullFrame } from '../midi/mtc.ts';
import type { Instant } from '../time/units.ts';

/** The longest way round a loop of cables, drivers and other software. */
const LONGEST_ECHO = 0.1;

/** How much earlier and later than its usual delay an echo may be. */
const EARLY = 0.003;
const LATE = 0.03;

/** A loop is forgotten after this long with nothing sent, in case the cable has been moved. */
const FORGET_SECONDS = 0.3;

/** A loop is believed for good once this many echoes have come with the leader's own messages between them. */
const ON_TRIAL = 6;

interface Sent {
  readonly output: number;
  readonly message: MidiBytes;
  readonly at: Instant;
}

/**
 * Recognizes our own output when a cable or another program feeds it back to an input.
 *
 * A command is an echo if we have just sent the very same. That cannot hold for clocks and quarter frames, since
 * the leader's are the very same too. Those are dropped only once an output's start has come back, which proves
 * the loop and measures its delay; and then only one for each that was sent.
 */
export class EchoGuard {
  private sent: Sent[] = [];
  private readonly loops = new Map<
    number,
    { readonly delay: number; usedAt: Instant; dropped: number; passed: number }
  >();

  noteSent(output: number, message: MidiBytes, at: Instant): void {
    const loop = this.loops.get(output);
    if (loop && at - loop.usedAt > FORGET_SECONDS) this.loops.delete(output);
    else if (loop) loop.usedAt = at;
    while (this.sent[0] && at - this.sent[0].at > LONGEST_ECHO + LATE) this.sent.shift();
    this.sent.push({ output, message, at });
  }

  isEcho(message: MidiBytes, at: Instant): boolean {
    const recurs = message[0] === CLOCK || message[0] === QUARTER_FRAME;
    const original = this.sent.find((sent) => {
      if (
        sent.message.length !== message.length ||
        sent.message.some((byte, index) => byte !== message[index])
      )
        return false;
      const age = at - sent.at;
      if (!recurs) return age > -EARLY / 3 && age < LONGEST_ECHO;
      const delay = this.loops.get(sent.output)?.delay ?? NaN;
      return age > Math.max(0, delay - EARLY) && age < delay + LATE;
    });
    if (recurs) this.weigh(original);
    if (!original) return false;
    this.sent = this.sent.filter((sent) => sent !== original);
    if (message[0] === START || message[0] === CONTINUE || decodeFullFrame(message)) {
      this.loops.set(original.output, { delay: at - original.at, usedAt: at, dropped: 0, passed: 0 });
    }
    return true;
  }

  /** A leader that starts twice looks like a loop. But then nothing else arrives between the supposed echoes. */
  private weigh(original: Sent | undefined): void {
    this.loops.forEach((loop, output) => {
      if (!original) loop.passed++;
      else if (original.output === output && ++loop.dropped === ON_TRIAL && loop.passed < ON_TRIAL / 2)
        this.loops.delete(output);
    });
  }
}
