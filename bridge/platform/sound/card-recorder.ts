import type { Instant } from '../../../plugin/time/units.ts';
import type { CardClock } from './card-clock.ts';
import { INPUT_CHANNELS } from './card-orders.ts';
import type { SoundContext, SoundNode } from './web-audio.ts';

const BLOCK = 1024;

/** Gives each block of a card's input to `hear`, with the instant of each sample. */
export function recordCard(
  context: SoundContext,
  stream: object,
  clock: Pick<CardClock, 'askedAt' | 'period' | 'ready'>,
  hear: (channels: readonly Float32Array[], timeOf: (sample: number) => Instant) => void,
): SoundNode[] {
  const channels = Array.from({ length: INPUT_CHANNELS }, () => new Float32Array(BLOCK));
  const [source, processor] = [
    context.createMediaStreamSource(stream),
    context.createScriptProcessor(BLOCK, INPUT_CHANNELS, 1),
  ];
  processor.onaudioprocess = ({ playbackTime, inputBuffer }) => {
    if (!clock.ready) return;
    channels.forEach(
      (samples, channel) =>
        channel < inputBuffer.numberOfChannels && inputBuffer.copyFromChannel(samples, channel),
    );
    // The time given is that of the answer to this block, two blocks on. No card tells its input's delay, which is at least a period.
    const played = playbackTime - (2 * BLOCK) / context.sampleRate;
    hear(channels, (sample) => clock.askedAt(played + sample / context.sampleRate) - clock.period);
  };
  source.connect(processor);
  processor.connect(context.destination);
  return [source, processor];
}
