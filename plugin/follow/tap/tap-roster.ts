import type { TapIdentity, TapPacket } from '../../protocol/tap-packet.ts';
import { StampMapper } from '../../time/stamp-mapper.ts';
import type { Instant } from '../../time/units.ts';
import { TapFollower } from './tap-follower.ts';

/** One is enough. Each that is followed costs a little, so further ones are ignored. */
export const MAX_TAPS = 16;

/** Many of the plug-in's heartbeats, which go on while its host does not call it. */
const GONE_SECONDS = 3;

/** One instance of the plug-in. */
export interface Tap extends TapIdentity {
  readonly follower: TapFollower;
  readonly stamps: StampMapper;
  heardAt: Instant;
}

/** Every instance of the plug-in that is reporting, each followed all the time, oldest first. */
export class TapRoster {
  taps: readonly Tap[] = [];
  /** The hosts that a script speaks for. Their plug-ins time that script, and lead nothing by themselves. */
  readonly claims = new Set<RegExp>();

  /** Null for one that has said goodbye, or is one too many. */
  receive(packet: TapPacket, at: Instant): Tap | null {
    const known = this.taps.find((tap) => tap.instance === packet.instance && tap.process === packet.process);
    if (packet.bye) {
      if (known) this.remove(known, at);
      return null;
    }
    const tap = known ?? this.admit(packet, at);
    if (!tap) return null;
    tap.heardAt = at;
    tap.follower.take(packet.blocks, tap.stamps.map(packet.sentAt, at) - packet.sentAt, at);
    return tap;
  }

  poll(now: Instant, freewheel?: number): void {
    for (const tap of this.taps) {
      tap.follower.poll(now, freewheel);
      if (tap.follower.lock === 'none' && now - tap.heardAt > GONE_SECONDS) this.remove(tap, now);
    }
  }

  isClaimed({ host }: TapIdentity): boolean {
    return Array.from(this.claims).some((claim) => claim.test(host));
  }

  private admit({ host, format, process, instance, release }: TapPacket, at: Instant): Tap | null {
    if (this.taps.length >= MAX_TAPS) return null;
    const identity = { host, format, process, instance, release };
    const tap = { ...identity, follower: new TapFollower(identity), stamps: new StampMapper(), heardAt: at };
    this.taps = this.taps.concat(tap);
    return tap;
  }

  private remove(tap: Tap, now: Instant): void {
    tap.follower.lose(now);
    this.taps = this.taps.filter((other) => other !== tap);
  }
}
