// Chooses the framing of OSC over TCP by which one a desk hangs up on. There is no I/O here.
//
//   Framing   Event                                           Next
//   SLIP      a hang-up on the probe, or on a first packet    length, at once
//   length    a hang-up on a first packet, or on connecting   SLIP
//   length    the desk cannot be reached                      SLIP, since it was going down
//   either    a packet is taken                               the same, for good
//
// A desk may ignore the wrong framing without hanging up, so a change needs a reason, and one that worked is kept.
import type { Framing } from '../network/packet-framing.ts';

/** What a desk was sent just before it hung up. `unknown`: it had stayed on the line after all that it was sent. */
export type HungUpOn = 'connecting' | 'probe' | 'packet' | 'unknown';

/** Empty SLIP packets. A desk that wants SLIP skips them, and one that wants a length reads an impossible one. */
export const SLIP_PROBE = Uint8Array.of(0xc0, 0xc0, 0xc0, 0xc0);

const IN_WORDS = { slip: 'SLIP (OSC 1.1)', length: 'a length prefix (OSC 1.0)' };

export class FramingSearch {
  framing: Framing;
  private worked = false;
  /** Set once both framings have failed on a packet. Taking turns would only lose more cues. */
  private lengthFailed = false;

  /** A framing that is `given` is never changed. */
  constructor(private readonly given?: Framing) {
    this.framing = given ?? 'slip';
  }

  /** Whether a new connection should begin with SLIP_PROBE, which finds a wrong framing before it costs a cue. */
  get probes(): boolean {
    return this.framing === 'slip' && !this.worked;
  }

  get advice(): string | undefined {
    return this.searches && this.framing === 'length'
      ? `It hung up on SLIP, so Tickwire is trying the other framing, ${IN_WORDS.length}. If the desk is set to that, add framing=length.`
      : undefined;
  }

  /** What to say of a desk that keeps hanging up. */
  get complaint(): string {
    const otherwise = 'check that it takes OSC over TCP on this port, and has room for another connection.';
    if (this.searches)
      return `It hangs up on either framing, SLIP or a length prefix. On the desk, ${otherwise}`;
    const other = this.framing === 'slip' ? 'length' : 'slip';
    return `It hangs up on our OSC, whose framing is ${IN_WORDS[this.framing]}. If the desk is set to ${IN_WORDS[other]}, use framing=${other}. If not, ${otherwise}`;
  }

  private get searches(): boolean {
    return this.given === undefined && !this.worked;
  }

  packetTaken(): void {
    this.worked = true;
  }

  unreachable(): void {
    if (!this.searches) return;
    this.framing = 'slip';
    this.lengthFailed = false;
  }

  /** Returns whether the other framing should be tried at once. */
  hungUp(on: HungUpOn): boolean {
    if (!this.searches || on === 'unknown') return false;
    if (this.framing === 'length') {
      this.framing = 'slip';
      this.lengthFailed ||= on === 'packet';
      return false;
    }
    if (on === 'packet' && this.lengthFailed) return false;
    this.framing = 'length';
    return true;
  }
}
