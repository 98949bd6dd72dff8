import type { InputQuality } from '../../../plugin/follow/follower.ts';
import { InputError } from '../../../plugin/input-error.ts';
import type { Command } from '../../../plugin/protocol/command.ts';
import type { Fields } from '../../../plugin/protocol/fields.ts';
import { readTransport } from '../../../plugin/protocol/read-transport.ts';
import type { Transport } from '../../../plugin/protocol/state.ts';
import { NO_OFFSET, offsetSeconds } from '../../../plugin/time/offset.ts';
import { AT_REST, isJump, mapSegments, secondsAt, stoppedAt } from '../../../plugin/time/timeline.ts';
import { readTypedPosition } from '../../../plugin/time/typed-position.ts';
import type { Instant } from '../../../plugin/time/units.ts';
import type { Environment } from '../../client/environment.ts';
import { BridgeConnection } from '../../client/bridge-connection.ts';
import { inLocalTime } from '../../client/local-time.ts';
import type { Log } from '../../core/log.ts';
import { blockedBy } from '../../core/sources/source-fault.ts';
import type {
  Reading,
  SignalStatus,
  Source,
  SourceCommand,
  SourceContext,
  SourcePlan,
} from '../../core/sources/source.ts';
import { FREEWHEEL, OFFSET } from '../../core/spec/option.ts';
import { hasPlainHost, secretPort } from '../../core/spec/port.ts';
import { defineKind, type Options } from '../../core/spec/spec.ts';

const OPTIONS = { freewheel: FREEWHEEL, offset: OFFSET };

/** Once synchronised, the two bridges' clocks stay within a millisecond for longer than this. */
const DEFAULT_FREEWHEEL_SECONDS = 10;

/** A backup takes over within this time. After it, the other bridge may drop its own lost leader, which would look like a stop. */
const WORTH_WAITING_SECONDS = 0.8;

const PING_SECONDS = 0.1;
const PONGS_TO_BEGIN = 8;
const SILENT_SECONDS = 0.5;
const MAX_CHAIN = 64;
const RING_RETRY_SECONDS = 5;
const RING = 'it follows this one, so they would form a ring. Give one of them another source';

function parseBridgeUrl(text: string): URL {
  const address = text.replace(/^http/i, 'ws').replace('//localhost', '//127.0.0.1');
  if (
    !/^wss?:\/\//i.test(address) ||
    !URL.canParse(address) ||
    address.includes('#') ||
    !hasPlainHost(new URL(address))
  ) {
    throw new InputError(
      "That is not a bridge's address. Write ws://HOST:7780, with ?token=… if it printed one.",
    );
  }
  return new URL(address);
}

const PORT = secretPort(parseBridgeUrl, 'token');

export interface PeerNeeds {
  readonly platform: Environment;
  readonly log: Log;
}

/** Another bridge leads. */
class PeerSource implements Source {
  readonly name = 'bridge';
  readonly schedules = true;
  private readonly connection: BridgeConnection;
  private reading: Reading = {
    timeline: AT_REST,
    lock: 'none',
    known: { position: false, tempo: false, rate: false },
  };
  private remote: { readonly transport: Transport; readonly upstream: readonly string[] } | null = null;
  private heardAt: Instant = -Infinity;
  /** When it was last heard with a leader of its own. */
  private ledAt: Instant = -Infinity;
  /** Keeps our epochs apart when we have stopped by ourselves, or another bridge answers. */
  private epochs: { readonly bridge: string | null; readonly shift: number } | null = null;
  private correction = 0;

  constructor(
    private readonly url: URL,
    private readonly options: Options<typeof OPTIONS>,
    private readonly context: SourceContext,
    private readonly needs: PeerNeeds,
  ) {
    this.connection = new BridgeConnection(url.href, needs.platform, PING_SECONDS, {
      message: (type, fields) => {
        if (type === 'timeline') this.takeTimeline(fields);
      },
      synced: () => this.refresh(),
      down: (reason) => this.lose(reason),
    });
  }

  read(): Reading {
    const { reading } = this;
    // A connection that is made again at once has kept nothing from the gear.
    const blocks = this.needs.platform.now() - this.heardAt > SILENT_SECONDS;
    return reading.fault ? { ...reading, fault: { ...reading.fault, blocks } } : reading;
  }

  signal(): SignalStatus {
    const { freewheel = DEFAULT_FREEWHEEL_SECONDS } = this.options;
    return { heardAt: this.ledAt, freewheel: Math.min(freewheel, WORTH_WAITING_SECONDS) };
  }

  quality(): InputQuality {
    return { jitter: this.connection.clock.roundTrip / 2, phaseError: this.correction };
  }

  obey(command: SourceCommand, now: Instant): Promise<void> {
    if (!this.remote)
      throw new InputError(
        this.reading.fault?.text ??
          `The bridge at ${this.url.host} has not answered yet. Try again in a moment.`,
      );
    return this.connection.request({ type: 'command', command: this.forPeer(command, now) });
  }

  poll(now: Instant): void {
    const { timeline, lock } = this.reading;
    const silence = now - this.heardAt;
    if (lock === 'none' || (this.remote && silence < SILENT_SECONDS)) return;
    if (silence <= (this.options.freewheel ?? DEFAULT_FREEWHEEL_SECONDS)) {
      this.reading = { ...this.reading, lock: 'freewheel' };
      return;
    }
    this.epochs = null;
    this.reading = { ...this.reading, lock: 'none', timeline: stoppedAt(timeline, now) };
  }

  close(): void {
    this.connection.close();
  }

  /** Only the other bridge knows its meters, but a timecode counts from our own start. */
  private forPeer(command: SourceCommand, now: Instant): Command {
    if (command.type === 'play' && command.at !== undefined)
      return { ...command, at: this.connection.clock.toRemote(command.at) };
    if (command.type !== 'locate') return command;
    const { position } = command;
    if (typeof position === 'string' && readTypedPosition(position).form === 'bar') return command;
    return { type: 'locate', position: this.context.resolve(position, now) };
  }

  private takeTimeline(fields: Fields): void {
    const upstream = fields.list('chain', MAX_CHAIN).map(String);
    if (!upstream.includes(this.context.id)) {
      // `follow` ends the other bridge's demonstration before we have enough pongs to start. An older bridge refuses it, but has no demonstration.
      if (!this.remote) this.connection.request({ type: 'follow' }).catch(() => undefined);
      this.remote = { transport: readTransport(fields), upstream };
      this.refresh();
      return;
    }
    this.heardAt = -Infinity;
    this.reading = { ...this.reading, upstream: [] };
    // Retry after a random time, so that two bridges which both saw the ring do not form it again together.
    this.connection.drop(RING, RING_RETRY_SECONDS * (1 + Math.random()));
  }

  private lose(reason: string): void {
    const advice = reason.includes('401')
      ? 'Add its ?token=… to the address.'
      : reason === RING
        ? ''
        : 'Check that it is running, and shared (--bind) if it is on another machine.';
    const text = `Cannot follow the bridge at ${this.url.host}: ${reason}. ${advice}`.trim();
    if (text !== this.reading.fault?.text) this.needs.log.warn(text, 'listed');
    this.remote = null;
    this.reading = {
      ...this.reading,
      fault: blockedBy(reason === RING ? 'source-ring' : 'source-port', text),
    };
  }

  private refresh(): void {
    const { remote, connection, context } = this;
    if (!remote || connection.clock.count < PONGS_TO_BEGIN) return;
    const now = this.needs.platform.now();
    const { timeline, lock, known, tempoAssumed, format } = remote.transport;
    if (this.reading.fault !== null) this.needs.log.info(`Following the bridge at ${this.url.host}.`);
    if (this.epochs?.bridge !== connection.bridge)
      this.epochs = { bridge: connection.bridge, shift: this.reading.timeline.epoch + 4 - timeline.epoch };
    const { shift } = this.epochs;
    const delay = offsetSeconds(this.options.offset ?? NO_OFFSET, format.rate);
    const local = mapSegments(inLocalTime(timeline, connection.clock), (segment) => ({
      ...segment,
      at: segment.at + delay,
      epoch: segment.epoch + shift,
    }));
    const before = this.reading.timeline;
    const unchanged =
      local.speed === 0 &&
      !local.next &&
      JSON.stringify({ ...local, at: 0 }) === JSON.stringify({ ...before, at: 0 });
    this.correction = isJump(before, local) ? 0 : secondsAt(before, now) - secondsAt(local, now);
    this.heardAt = now;
    if (lock === 'locked' || lock === 'locking') this.ledAt = now;
    this.reading = {
      timeline: unchanged ? before : local,
      lock,
      known,
      tempoAssumed,
      format,
      upstream: remote.upstream,
      fault: null,
    };
    context.changed(now);
  }
}

export const peerSource = defineKind({
  title: 'Another Tickwire',
  example: 'bridge@ws://HOST:7780',
  port: PORT,
  options: OPTIONS,
  build: (options, url): SourcePlan<PeerNeeds> => ({
    open: (context, needs) => new PeerSource(url, options, context, needs),
  }),
});
