import { LateLine } from '../../../plugin/estimators/late-line.ts';
import { LtcFollower } from '../../../plugin/follow/ltc-follower.ts';
import { InputError, messageOf } from '../../../plugin/input-error.ts';
import type { Instant } from '../../../plugin/time/units.ts';
import {
  TIMECODE_OPTIONS,
  SignalSource,
  followOptions,
  type SignalInput,
  type SignalNeeds,
} from '../../core/sources/signal-source.ts';
import type { SourceFault } from '../../core/sources/source-fault.ts';
import type { SourceContext, SourcePlan } from '../../core/sources/source.ts';
import { filePort } from '../../core/spec/port.ts';
import { defineKind, isSoundCard, type Options } from '../../core/spec/spec.ts';
import type { Clock } from '../../core/system.ts';
import { AUDIO_OPTIONS, STANDARD_INPUT } from '../../platform/audio-files/audio-input.ts';
import { RECORDED_IF_AHEAD, detectRecording } from '../../platform/audio-files/live-or-recorded.ts';
import type { AudioLease, OpenAudio } from '../../platform/audio-files/open-audio.ts';
import { frameBytes } from '../../platform/audio-files/pcm.ts';
import { INPUT_CHANNELS, parseAudioPort } from '../../platform/sound-cards/card-orders.ts';
import { CodeFinder } from './code-finder.ts';
import { listenForLtc, type LiveLtcNeeds } from './live-ltc.ts';

const OPTIONS = { ...TIMECODE_OPTIONS, ...AUDIO_OPTIONS };

/** Recorded audio is played in slices of this length. */
const SLICE_SECONDS = 0.02;

/** Audio this much later than its samples say has lost some, as in an overrun. */
const OVERRUN_SECONDS = 0.25;
const OVERRUN_BLOCKS = 8;
const LONGEST_BLOCK_SECONDS = 0.5;

export interface LtcNeeds extends SignalNeeds, LiveLtcNeeds {
  readonly platform: Clock & { readonly openAudio: OpenAudio };
}

/** Feeds audio to a follower: live audio by when it arrives, and a recording at its own pace. */
class LtcInput implements SignalInput {
  private trouble: SourceFault | null = null;
  private closed = false;
  private readonly audio: AudioLease;
  private readonly arrivals = new LateLine();
  /** How late a block was, and how many since have been as late. */
  private late = { lateness: 0, blocks: 0 };
  /** The instant of sample 0, for a recording. */
  private playedFrom: Instant | null = null;

  constructor(
    private readonly path: string,
    private readonly follower: LtcFollower,
    private readonly context: SourceContext,
    private readonly needs: LtcNeeds,
    options: Options<typeof OPTIONS>,
  ) {
    this.audio = needs.platform.openAudio(path);
    this.read(options).then(
      () => {
        // A pipe ends when its sender dies, and a file that held no timecode never played.
        const hasPlayed = path !== STANDARD_INPUT && follower.heardAt > -Infinity;
        this.end(
          hasPlayed ? 'ended' : 'source-port',
          `${this.audio.input.name} has ended, so there is no more timecode.`,
        );
      },
      (error: unknown) => this.end('source-unreadable', messageOf(error)),
    );
  }

  fault(): SourceFault | null {
    return this.trouble;
  }

  close(): void {
    this.closed = true;
    this.audio.release();
  }

  private end(code: SourceFault['code'], text: string): void {
    if (this.closed) return;
    this.trouble = { code, text, blocks: true };
    this.needs.log.warn(text, code === 'ended' ? 'harmless' : 'listed');
  }

  private async read({
    format,
    channels,
    channel,
    'sample-rate': sampleRate,
  }: Options<typeof OPTIONS>): Promise<void> {
    const { platform } = this.needs;
    const header = await this.audio.input.open({ format, channels, sampleRate });
    const finder = new CodeFinder(header, channel);
    const bytesPerSecond = header.sampleRate * frameBytes(header);
    const sliceBytes = Math.ceil(SLICE_SECONDS * header.sampleRate) * frameBytes(header);
    const { recorded, blocks } = await detectRecording(
      this.audio.input.blocks(header),
      bytesPerSecond,
      platform,
    );
    const began = platform.now();
    if (recorded || this.path !== STANDARD_INPUT) this.playedFrom = this.context.fileBeganAt ?? began;
    const timeOf = (sample: number): Instant => this.timeOf(sample / header.sampleRate);
    let seconds = 0;

    for await (const block of blocks) {
      if (this.playedFrom === null && seconds - (platform.now() - began) > RECORDED_IF_AHEAD)
        this.playedFrom = platform.now() - seconds;
      const step = this.playedFrom === null ? block.length : sliceBytes;
      for (let at = 0; at < block.length; at += step) {
        if (this.closed) return;
        const slice = block.subarray(at, at + step);
        seconds += slice.length / bytesPerSecond;
        if (this.playedFrom === null) this.noteArrival(seconds, platform.now());
        else
          await new Promise<void>((resolve) =>
            platform.after(this.timeOf(seconds) - platform.now(), resolve),
          );
        const frames = finder.push(slice);
        const now = platform.now();
        for (const frame of frames)
          this.follower.take(
            frame,
            timeOf,
            now,
            Math.min(LONGEST_BLOCK_SECONDS, slice.length / bytesPerSecond),
          );
        this.context.changed(now);
      }
    }
  }

  private noteArrival(seconds: number, now: Instant): void {
    const lateness = this.arrivals.count > 0 ? this.arrivals.valueAt(now) - seconds : 0;
    // A backlog is late too, but each of its blocks less so than the one before.
    const staysLate = lateness > OVERRUN_SECONDS && this.late.lateness - lateness < OVERRUN_SECONDS / 4;
    this.late = staysLate ? { ...this.late, blocks: this.late.blocks + 1 } : { lateness, blocks: 0 };
    // Audio that had been waiting in the pipe makes each block seem earlier than the last, until it is drained.
    if (this.late.blocks >= OVERRUN_BLOCKS || lateness < -SLICE_SECONDS) this.arrivals.restart();
    this.arrivals.add(now, seconds);
  }

  private timeOf(seconds: number): Instant {
    if (this.playedFrom !== null) return this.playedFrom + seconds;
    const now = this.needs.platform.now();
    return now + (seconds - this.arrivals.valueAt(now)) / this.arrivals.slope();
  }
}

function checkCardOptions(options: Options<typeof OPTIONS>): void {
  const forFiles = (['format', 'sample-rate', 'channels'] as const).find((name) => name in options);
  if (forFiles)
    throw new InputError(
      `${forFiles}= is for raw audio from a file or a pipe. A sound card tells its own, so leave it out.`,
    );
  if ((options.channel ?? 1) > INPUT_CHANNELS)
    throw new InputError(
      `Only the first ${INPUT_CHANNELS} inputs of a sound card can be read. Move the cable to one of those.`,
    );
}

const PORT = filePort(
  (path) => (isSoundCard(path) ? `audio:${parseAudioPort(path)}` : path),
  (path) => (isSoundCard(path) ? null : path === STANDARD_INPUT ? 'standard input' : 'path'),
);

export const ltcSource = defineKind({
  title: 'Timecode as sound (LTC)',
  example: 'ltc@audio:NAME|FILE',
  port: PORT,
  options: OPTIONS,
  build(options, path): SourcePlan<LtcNeeds> {
    if (isSoundCard(path)) checkCardOptions(options);
    return {
      holds: path === STANDARD_INPUT ? 'standard input' : undefined,
      reads: path === STANDARD_INPUT || isSoundCard(path) ? undefined : path,
      open(context, needs) {
        const follower = new LtcFollower(followOptions(options, context, needs));
        const input = isSoundCard(path)
          ? listenForLtc(parseAudioPort(path), options.channel, follower, context, needs)
          : new LtcInput(path, follower, context, needs, options);
        return new SignalSource({ name: 'ltc', follower, input, unit: 'seconds' }, context, needs.log);
      },
    };
  },
});
