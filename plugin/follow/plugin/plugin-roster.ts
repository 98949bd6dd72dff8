import type { PluginIdentity, PluginPacket } from '../../protocol/plugin-packet.ts';
import { StampMapper } from '../../time/stamp-mapper.ts';
import type { Instant } from '../../time/units.ts';
import { PluginFollower } from './plugin-follower.ts';

/** One instance is enough to follow a DAW. Each costs a little processor time, so any beyond this many are ignored. */
export const MAX_INSTANCES = 16;

/** An instance that is silent this long is gone. It sends heartbeats even while its host does not call it. */
const GONE_SECONDS = 3;

/** One instance of the plug-in. */
export interface PluginInstance extends PluginIdentity {
  readonly follower: PluginFollower;
  readonly stamps: StampMapper;
  heardAt: Instant;
}

/** Every instance of the plug-in that is reporting, each followed all the time, oldest first. */
export class PluginRoster {
  plugins: readonly PluginInstance[] = [];
  /** Patterns for the hosts that a script reports for. Their plug-ins only time that script, and never lead alone. */
  readonly claims = new Set<RegExp>();

  /** Takes a packet and returns its instance. Null if that said goodbye, or is over MAX_INSTANCES. */
  receive(packet: PluginPacket, at: Instant): PluginInstance | null {
    const known = this.plugins.find(
      (plugin) => plugin.instance === packet.instance && plugin.process === packet.process,
    );
    if (packet.bye) {
      if (known) this.remove(known, at);
      return null;
    }
    const plugin = known ?? this.admit(packet, at);
    if (!plugin) return null;
    plugin.heardAt = at;
    plugin.follower.take(packet.blocks, plugin.stamps.map(packet.sentAt, at) - packet.sentAt, at);
    return plugin;
  }

  poll(now: Instant): void {
    for (const plugin of this.plugins) {
      plugin.follower.poll(now);
      if (plugin.follower.lock === 'none' && now - plugin.heardAt > GONE_SECONDS) this.remove(plugin, now);
    }
  }

  isClaimed({ host }: PluginIdentity): boolean {
    return Array.from(this.claims).some((claim) => claim.test(host));
  }

  private admit(
    { host, format, process, instance, release }: PluginPacket,
    at: Instant,
  ): PluginInstance | null {
    if (this.plugins.length >= MAX_INSTANCES) return null;
    const identity = { host, format, process, instance, release };
    const plugin = {
      ...identity,
      follower: new PluginFollower(identity),
      stamps: new StampMapper(),
      heardAt: at,
    };
    this.plugins = this.plugins.concat(plugin);
    return plugin;
  }

  private remove(plugin: PluginInstance, now: Instant): void {
    plugin.follower.lose(now);
    this.plugins = this.plugins.filter((other) => other !== plugin);
  }
}
