import type { Broadcast } from '../render/renderer.ts';
import { offsetSeconds, type Offset } from '../time/offset.ts';
import { sameFormat } from '../time/timecode-format.ts';
import { isJump, positionAt } from '../time/timeline.ts';
import type { Instant } from '../time/units.ts';
import { ClickVoice, PulseVoice } from './beat-voices.ts';
import { LtcVoice } from './ltc-voice.ts';
import { renderVoice, type Voice, type VoiceSettings } from './voice.ts';

export interface SoundPlan {
  readonly voice: VoiceSettings;
  /** The card's channel, from 0, for each of the voice's channels. */
  readonly channels: readonly number[];
  readonly offset: Offset;
}

/** Sound is made, and can be made again, in slices of this many samples. */
export const SLICE = 256;

/** A smaller correction applies only to sound that is yet to be made. A larger one has the queued sound made again. */
const WORTH_REMAKING_SECONDS = 0.001;

const UNHEARD = new Float32Array(SLICE);

const createVoice = (settings: VoiceSettings): Voice =>
  settings.kind === 'ltc'
    ? new LtcVoice(settings)
    : settings.kind === 'pulse'
      ? new PulseVoice(settings)
      : new ClickVoice(settings.level);

/** One output's sound, made ahead of time. */
export class SoundTrack {
  private readonly voice: Voice;
  /** The voice's memory before each slice that may yet be made again. */
  private memories = new Map<number, unknown>();
  /** The recent broadcasts, kept because an output with a delay must act on each that much later. */
  private news: { readonly at: Instant; readonly broadcast: Broadcast; readonly silent: boolean }[] = [];

  /** The delay under which sound was last made. */
  private delay = 0;

  constructor(public plan: SoundPlan) {
    this.voice = createVoice(plan.voice);
  }

  /** Takes a new broadcast. Returns whether the sound that is already made, up to `madeTo`, should be made again. */
  follow(broadcast: Broadcast, now: Instant, madeTo: Instant): boolean {
    const { broadcast: before, silent: wasSilent = true } = this.news[this.news.length - 1] ?? {};
    // The voice runs unheard until a position is known, so that it takes the first as a start or a locate.
    const silent = wasSilent && broadcast.known?.position === false;
    const delay = this.delayUnder(broadcast);
    const isShifted = Math.abs(delay - this.delay) > WORTH_REMAKING_SECONDS;
    this.delay = delay;
    const stale = this.news.filter(({ at }) => at < now - Math.max(0, delay)).length - 1;
    this.news = this.news
      .slice(Math.max(0, stale))
      .concat({ at: before ? now : -Infinity, broadcast, silent });
    if (!before || silent !== wasSilent || !sameFormat(before.format, broadcast.format)) return true;
    const [was, is] = [
      positionAt(before.timeline, madeTo - delay),
      positionAt(broadcast.timeline, madeTo - delay),
    ];
    const gap = Math.max(
      Math.abs(was.seconds - is.seconds),
      (Math.abs(was.beats - is.beats) * 60) / is.tempo,
    );
    return isShifted || isJump(was, is) || gap > WORTH_REMAKING_SECONDS;
  }

  /** `at` is when the slice is heard. `into` has a silent array for each of the plan's channels. */
  render(slice: number, at: Instant, step: number, into: readonly Float32Array[]): void {
    const latest = this.news[this.news.length - 1];
    if (!latest) return;
    const own = at - this.delayUnder(latest.broadcast);
    const { broadcast, silent } = this.news.filter((one) => one.at <= own).pop() ?? this.news[0] ?? latest;
    this.memories.set(
      slice + 1,
      renderVoice(
        this.voice,
        broadcast,
        { at: own, step, samples: silent ? into.map(() => UNHEARD) : into },
        this.memories.get(slice),
      ),
    );
  }

  /** After a gap in the sound, carries the voice's memory from slice `from` to `slice`. */
  skip(from: number, slice: number): void {
    this.memories.set(slice, this.memories.get(from));
  }

  /** Returns a way to take back all that is rendered from now on. */
  checkpoint(): () => void {
    const saved = new Map(this.memories);
    return () => (this.memories = saved);
  }

  forgetBefore(slice: number): void {
    this.memories.forEach((_, other) => other < slice && this.memories.delete(other));
  }

  private delayUnder({ format }: Broadcast): number {
    const { offset, voice } = this.plan;
    return offsetSeconds(offset, (voice.kind === 'ltc' ? voice.rate : undefined) ?? format.rate);
  }
}
