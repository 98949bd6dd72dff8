import { END_OF_SYSEX, SYSEX, type MidiBytes } from '../midi/bytes.ts';
import type { Instant } from '../time/units.ts';
import { encodeRtp } from './packet-codec.ts';
import { UNSTARTED, afterMessage, type SequencerState } from './sequencer-state.ts';
import { RTP_HERTZ } from './session-codec.ts';

const SYSEX_PIECE_BYTES = 1000;

/**
 * Guards are packets with only the journal, sent after the last message in case that was lost. Each waits twice as
 * long as the one before.
 */
const FIRST_GUARD_SECONDS = 0.05;
const GUARDS = 6;

/** Just under half of the sequence numbers. An older checkpoint would seem to lie in the future. */
const LONGEST_JOURNAL = 0x7000;

/** The stream of packets to one peer. */
export class RtpSender {
  private sent = 0;
  private sequencer: SequencerState | null = null;
  private latest: Instant = -Infinity;
  private guards = GUARDS;

  constructor(
    private readonly ssrc: number,
    private readonly firstSequence: number,
    private readonly transmit: (packet: number[]) => void,
  ) {}

  get nextSequence(): number {
    return this.firstSequence + this.sent;
  }

  get guardDue(): Instant {
    return this.guards < GUARDS ? this.latest + FIRST_GUARD_SECONDS * Math.pow(2, this.guards) : Infinity;
  }

  send(message: MidiBytes, at: Instant): void {
    if (message.length <= SYSEX_PIECE_BYTES) this.packet(message, at);
    else
      for (let from = 1; from < message.length - 1; from += SYSEX_PIECE_BYTES) {
        const to = Math.min(from + SYSEX_PIECE_BYTES, message.length - 1);
        this.packet(
          [from === 1 ? SYSEX : END_OF_SYSEX].concat(
            message.slice(from, to),
            to < message.length - 1 ? SYSEX : END_OF_SYSEX,
          ),
          at,
        );
      }
    const before = this.sequencer ?? UNSTARTED;
    const after = afterMessage(before, message);
    if (after !== before) this.sequencer = after;
    this.guards = this.sequencer ? 0 : GUARDS;
  }

  guard(at: Instant): void {
    this.packet([], at);
    this.guards++;
  }

  private packet(command: MidiBytes, at: Instant): void {
    const { ssrc, sequencer } = this;
    const sequence = this.nextSequence;
    this.latest = Math.max(this.latest, at);
    const time = Math.round(this.latest * RTP_HERTZ) % 0x1_0000_0000;
    this.transmit(
      encodeRtp(
        { sequence, time, ssrc, sequencer },
        command,
        sequence - Math.min(this.sent++, LONGEST_JOURNAL),
      ),
    );
  }
}
