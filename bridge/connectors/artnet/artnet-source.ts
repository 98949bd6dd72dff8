import { decodeArtTimeCode } from '../../../plugin/follow/artnet-packet.ts';
import { MtcFollower } from '../../../plugin/follow/mtc-follower.ts';
import { encodeFullFrame } from '../../../plugin/midi/mtc.ts';
import { ARTNET_PORT } from '../../../plugin/render/artnet-renderer.ts';
import type { Instant } from '../../../plugin/time/units.ts';
import { formatAddress, parseUdpAddress } from '../../core/port-address.ts';
import {
  TIMECODE_OPTIONS,
  SignalSource,
  followOptions,
  type SignalNeeds,
} from '../../core/sources/signal-source.ts';
import { blockedBy } from '../../core/sources/source-fault.ts';
import type { SourcePlan } from '../../core/sources/source.ts';
import { defineKind } from '../../core/spec/spec.ts';
import type { Peer } from '../../core/system.ts';
import { TokenBucket } from '../../core/token-bucket.ts';
import { answerPollsAt, type PollNeeds } from './poll-responder.ts';
import { FROM, SenderChoice } from './sender-choice.ts';
import { STREAM } from './stream-option.ts';

const OPTIONS = { ...TIMECODE_OPTIONS, stream: STREAM, from: FROM };

/** Of timecode. Lighting data on the same port is not counted. */
const PACKETS_PER_SECOND = 500;

export interface ArtNetNeeds extends SignalNeeds {
  readonly platform: PollNeeds['platform'];
}

export const artnetSource = defineKind({
  title: 'Art-Net timecode',
  example: 'artnet@udp://0.0.0.0',
  port: (text) => parseUdpAddress(text, ARTNET_PORT),
  options: OPTIONS,
  build: (options, address): SourcePlan<ArtNetNeeds> => ({
    open(context, needs) {
      const { platform, log } = needs;
      // A packet for each frame is what some programs send as MTC, so the same follower reads both.
      const follower = new MtcFollower(followOptions(options, context, needs));
      const allowance = new TokenBucket(PACKETS_PER_SECOND, PACKETS_PER_SECOND / 5);
      const senders = new SenderChoice();
      let fault: string | null = null;
      const polls = answerPollsAt(needs, address);

      function datagram(bytes: Uint8Array, from: Peer, at: Instant): void {
        polls.hear(bytes, from, listener);
        const code = decodeArtTimeCode(bytes);
        if (!code || code.stream !== (options.stream ?? code.stream)) return;
        if (from.host !== (options.from ?? from.host)) return;
        if (!senders.admits(from.host, code, at)) {
          const advice = senders.advice(at);
          return advice === null ? undefined : log.warn(advice, 'listed');
        }
        if (!allowance.take(at))
          return log.warn(
            `More than ${PACKETS_PER_SECOND} packets of Art-Net timecode a second are arriving, and some were dropped. Make ${from.host} send fewer.`,
            { level: 'warning', code: 'limit-artnet', subject: 'Art-Net' },
          );
        follower.take(encodeFullFrame(code.label, code.rate), at, platform.now());
        context.changed(platform.now());
      }

      const events = {
        datagram,
        listening: () => (fault = null),
        fault: (reason: string) => log.warn((fault = `${formatAddress(address)}: ${reason}`), 'listed'),
      };
      const listener = platform.listenUdp(address, events, 'shared');
      const input = {
        fault: () => blockedBy('source-port', fault),
        advice: () => senders.advice(platform.now()),
        close() {
          polls.close();
          listener.close();
        },
      };
      return new SignalSource(
        {
          name: 'artnet',
          follower,
          input,
          unit: 'seconds',
          stopSign: 'position',
        },
        context,
        log,
      );
    },
  }),
});
