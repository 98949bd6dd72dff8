import { isIPv4 } from 'node:net';
import { InputError, quote } from '../../../plugin/input-error.ts';
import type { RatedTimecode } from '../../../plugin/midi/mtc.ts';
import { timecodeToSeconds } from '../../../plugin/time/timecode.ts';
import type { Instant, Seconds } from '../../../plugin/time/units.ts';
import { option } from '../../core/spec/option.ts';

export const FROM = option(
  (text) => {
    if (isIPv4(text)) return text;
    throw new InputError(`${quote(text)} is not an IP address. Give the sender's, such as 192.168.1.20.`);
  },
  'The address of the one sender to follow',
  '192.168.1.20',
);

/** Another sender is followed once the last has been silent for this long. */
const GONE_SECONDS = 1;

/** A twin is on the same stream, and no further `apart` than a glide. It is followed after a `silence` of a few frames. */
const TWIN = { apart: 0.15, silence: 0.1 };

interface Sender {
  readonly host: string;
  readonly stream: number;
  readonly seconds: Seconds;
  readonly at: Instant;
}

/** Keeps to one sender of Art-Net timecode, when several are heard. */
export class SenderChoice {
  private followed: Sender | null = null;
  /** When the followed sender's position last changed. */
  private movedAt: Instant = -Infinity;
  private rival: Sender | null = null;
  /** When another sender last agreed with it. In clumps, most packets of a twin seem not to. */
  private twinAt: Instant = -Infinity;

  admits(host: string, { label, rate, stream }: RatedTimecode & { stream: number }, at: Instant): boolean {
    const sender = { host, stream, at, seconds: timecodeToSeconds(label, rate) };
    const { followed } = this;
    if (followed && (host !== followed.host || stream !== followed.stream)) {
      const silence = at - followed.at;
      const plays = followed.at - this.movedAt < TWIN.silence;
      const apart = Math.abs(sender.seconds - followed.seconds - (plays ? silence : 0));
      const twin = stream === followed.stream && apart < TWIN.apart;
      if (twin) this.twinAt = at;
      // A parked sender may send seldom, and must still be the one that is followed when it plays.
      const waits =
        silence < (twin && plays && sender.seconds !== followed.seconds ? TWIN.silence : GONE_SECONDS);
      const ignored = stream !== followed.stream || at - this.twinAt > GONE_SECONDS;
      if (ignored || !waits) this.rival = waits ? sender : null;
      if (waits) return false;
    }
    if (followed && sender.seconds !== followed.seconds) this.movedAt = at;
    this.followed = sender;
    return true;
  }

  advice(now: Instant): string | null {
    const { followed, rival } = this;
    if (!followed || !rival || now - rival.at > GONE_SECONDS) return null;
    const name = ({ host, stream }: Sender): string => `${host}, stream ${stream}`;
    const choice = rival.stream === followed.stream ? 'from=' : 'stream=';
    return `Art-Net timecode from ${name(rival)} is ignored, since ${name(followed)} is sending. Choose one with ${choice}.`;
  }
}
