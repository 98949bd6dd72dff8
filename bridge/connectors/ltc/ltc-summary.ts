import { rateSuggestedBy } from '../../../plugin/follow/rate-advice.ts';
import type { LtcFrame } from '../../../plugin/ltc/ltc-decoder.ts';
import { formatUserBits } from '../../../plugin/midi/mtc.ts';
import { secondsToFrames } from '../../../plugin/time/rate.ts';
import { formatTimecode } from '../../../plugin/time/timecode.ts';

const MOST_LISTED = 20;

export const labelOf = ({ label, rate }: LtcFrame): string => formatTimecode(label, rate);
export const sampleOf = ({ from }: LtcFrame): number => Math.max(0, Math.ceil(from));

/** What a recording's frames come to, in the same memory however many there are. */
export class LtcSummary {
  count = 0;
  private first: LtcFrame | null = null;
  private last: LtcFrame | null = null;
  private samples = 0;
  private gapCount = 0;
  private readonly gaps: string[] = [];

  constructor(private readonly sampleRate: number) {}

  add(frame: LtcFrame): void {
    const { last } = this;
    const silence = last ? frame.from - last.to : 0;
    if (
      last &&
      !(frame.held && last.held && labelOf(frame) === labelOf(last)) &&
      (!frame.continues || silence > (frame.to - frame.from) / 2) &&
      ++this.gapCount <= MOST_LISTED
    ) {
      const what = frame.continues
        ? `${(silence / this.sampleRate).toFixed(2)} s unreadable`
        : frame.held
          ? 'held'
          : 'a jump';
      this.gaps.push(
        `at ${(last.to / this.sampleRate).toFixed(2)} s, ${labelOf(last)} to ${labelOf(frame)}: ${what}`,
      );
    }
    this.first ??= frame;
    this.last = frame;
    this.samples += frame.to - frame.from;
    this.count++;
  }

  lines(channel: number): string[] {
    const { first, last } = this;
    if (!first || !last) return [];
    const measured = (this.count * this.sampleRate) / this.samples;
    const speed = measured / secondsToFrames(1, last.rate);
    const suggested = Math.abs(speed - 1) < 0.002 ? rateSuggestedBy(speed, last.rate) : null;
    const place = (frame: LtcFrame): string => `${labelOf(frame)} at sample ${sampleOf(frame)}`;
    return [
      `Rate       ${suggested ?? last.rate} (measured ${measured.toFixed(3)} fps${last.reverse ? ', in reverse' : ''})`,
      `Start      ${place(first)}`,
      `End        ${place(last)}`,
      `Frames     ${this.count}, on channel ${channel}`,
      `User bits  ${formatUserBits(last.userBits)}`,
      `Gaps       ${this.gapCount || 'none'}`,
      ...this.gaps.map((gap) => `           ${gap}`),
    ];
  }
}
