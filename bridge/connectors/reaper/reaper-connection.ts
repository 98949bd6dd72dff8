import type { DawCondition } from '../../../plugin/chase/chased-daw.ts';
import { DawFollower } from '../../../plugin/follow/daw-follower.ts';
import type { DawReport } from '../../../plugin/follow/daw-report.ts';
import { messageOf } from '../../../plugin/input-error.ts';
import type { ChaseStatus, DawCommand, Marker } from '../../../plugin/protocol/script-messages.ts';
import type { CarriedRate } from '../../../plugin/time/project-rate.ts';
import { StampMapper } from '../../../plugin/time/stamp-mapper.ts';
import { TempoMap, slideToSeconds } from '../../../plugin/time/tempo-map.ts';
import type { TimecodeFormat } from '../../../plugin/time/timecode-format.ts';
import type { Instant } from '../../../plugin/time/units.ts';
import type { Daw } from '../../core/daw/daw.ts';
import { isOwed } from '../../core/daw/pending-restores.ts';
import type { Log } from '../../core/log.ts';
import { blockedBy, type SourceFault } from '../../core/sources/source-fault.ts';
import type { Clock, Http, HttpPoller, HttpResult } from '../../core/system.ts';
import { isLoopback } from '../../platform/network/addresses.ts';
import { describeReaperFault, reaperId, type ReaperAddress } from './reaper-address.ts';
import { ReaperCommands, isRepeatable, setsRate } from './reaper-commands.ts';
import {
  MAP_QUERY,
  POLL_QUERIES,
  readReply,
  type ReaperReply,
  type ScriptState,
  type WebState,
} from './reaper-reply.ts';
import { WebEstimator } from './web-estimator.ts';

/** REAPER answers once a tick, about 30 times a second. This only keeps a quicker server from taking a core. */
const SHORTEST_POLL_SECONDS = 0.01;
const RETRY_SECONDS = 0.5;
const MARKER_SECONDS = 2;
const CLOSE_SECONDS = 0.5;

/** The script's word is left behind in ExtState if it is killed, so its count must keep rising. */
const STALE_REPLIES = 5;

/** The script may run a tick before the web interface. Further apart than this, the song moved in between. */
const NEAR_SECONDS = 0.5;

/** The map cuts a ramp's corners by less than this. The script's own point is exact, so it wins when they agree. */
const MAP_ERROR_BEATS = 0.1;

/** Keeps the request within what a small web server takes. */
const MAX_QUEUED_COMMANDS = 32;

export interface ReaperNeeds {
  readonly platform: Clock & Http;
  readonly log: Log;
}

/** Polls REAPER's web interface, one request at a time. Commands ride on the next request. */
export class ReaperConnection implements Daw {
  readonly name = 'reaper';
  readonly title = 'REAPER';
  readonly id: string;
  readonly hostName: RegExp | null;
  readonly follower = new DawFollower();
  format: Partial<TimecodeFormat> = {};
  projectRate: CarriedRate | undefined;
  markers: readonly Marker[] = [];
  tempoUnknown = false;
  private readonly http: HttpPoller;
  private commands = new ReaperCommands();
  private readonly estimator = new WebEstimator();
  private readonly stamps = new StampMapper();
  private queue: { readonly text: string; readonly owed: boolean }[] = [];
  private report: DawReport | null = null;
  private trouble: string | null = null;
  private script: { readonly state: ScriptState; readonly repeats: number } | null = null;
  private map: { readonly version: number; readonly points: TempoMap } | null = null;
  private chasing: boolean | null = null;
  private requests = 0;
  private markersAt: Instant = -Infinity;
  private cancelTimer: () => void = () => undefined;
  private closing: (() => void) | null = null;

  constructor(
    private readonly address: ReaperAddress,
    private readonly needs: ReaperNeeds,
    private readonly changed: (now: Instant) => void,
  ) {
    this.id = reaperId(address);
    this.hostName = isLoopback(new URL(address.origin).hostname) ? /reaper/i : null;
    this.http = needs.platform.openHttp(address.origin, address.auth);
    this.request();
  }

  get condition(): DawCondition {
    return { automationWrite: false, recordArmed: this.follower.armed };
  }

  get reported(): Daw['reported'] {
    return this.report;
  }

  get songMap(): TempoMap | undefined {
    return this.script && this.script.repeats < STALE_REPLIES ? this.map?.points : undefined;
  }

  fault(): SourceFault | null {
    return this.report
      ? null
      : blockedBy('source-daw-absent', this.trouble ?? `Waiting for REAPER at ${this.address.origin}.`);
  }

  setChase({ chasing }: ChaseStatus): void {
    if (chasing || this.chasing !== null) this.chasing = chasing;
  }

  send(command: DawCommand): void {
    const { report, needs } = this;
    if (!report) return;
    const shown = { ...report, speed: report.speed ?? 1, map: this.tempoMap(report) };
    for (const text of this.commands.translate(command, shown, needs.platform.now()))
      this.queue.push({ text, owed: isOwed(command) });
  }

  poll(now: Instant): void {
    this.follower.poll(now);
    if (this.follower.lock === 'none') this.report = null;
  }

  /** Waits a moment for the last commands to go out. */
  close(): Promise<void> {
    this.setChase({ chasing: false });
    return new Promise((resolve) => {
      const cancel = this.needs.platform.after(this.queue.length > 0 ? CLOSE_SECONDS : 0, () =>
        this.closing?.(),
      );
      this.closing = () => {
        this.closing = () => undefined;
        this.queue = [];
        cancel();
        this.cancelTimer();
        this.http.close();
        resolve();
      };
    });
  }

  private request(): void {
    const { platform } = this.needs;
    const began = platform.now();
    const sent = this.queue.splice(0, MAX_QUEUED_COMMANDS);
    const commands = sent.map(({ text }) => text);
    const queries = [...POLL_QUERIES];
    if (this.script && this.script.state.mapVersion !== this.map?.version) queries.push(MAP_QUERY);
    if (began - this.markersAt > MARKER_SECONDS) queries.push('MARKER');
    if (this.chasing !== null) queries.unshift(`SET/EXTSTATE/tickwire/chase/${this.chaseWord()}`);
    const rateSent = commands.some(setsRate) && this.commands.writtenRate?.value;

    this.http.get(`/_/${[...commands, ...queries].join(';')}`, (result) => {
      if (this.closing) {
        if (this.queue.length > 0 && 'body' in result) this.request();
        else this.closing();
        return;
      }
      // Nobody knows whether the commands of a failed request ran.
      if ('error' in result)
        this.queue.unshift(
          ...(commands.every(isRepeatable) ? sent : sent.filter(({ text }) => setsRate(text))),
        );
      if (rateSent) this.estimator.expectSpeed(rateSent);
      const wait = this.receive(result)
        ? began + SHORTEST_POLL_SECONDS - platform.now()
        : this.trouble && !this.report
          ? RETRY_SECONDS
          : SHORTEST_POLL_SECONDS;
      if (wait > 0) this.cancelTimer = platform.after(wait, () => this.request());
      else this.request();
    });
  }

  /** Tells the script what to undo if we vanish. */
  private chaseWord(): string {
    const { usersRate } = this.commands;
    if (!this.chasing && usersRate === null) return 'off';
    return [++this.requests, usersRate ?? 0, this.chasing ? 'play' : 'rest'].join('%20');
  }

  private receive(result: HttpResult): boolean {
    if ('error' in result || result.status !== 200)
      return this.fail('error' in result ? result.error : result.status);
    let reply: ReaperReply;
    try {
      reply = readReply(result.body);
    } catch (error) {
      return this.fail(messageOf(error));
    }
    if (!this.report)
      this.needs.log.info(`REAPER is connected${reply.script ? '' : ', without Tickwire.lua'}.`);
    this.trouble = null;
    this.take(reply, result.at);
    this.changed(result.at);
    return true;
  }

  /** A dropped connection is simply made again. A refused one means that REAPER has quit. */
  private fail(cause: string | number): false {
    const now = this.needs.platform.now();
    if (cause === 'ECONNREFUSED' || typeof cause === 'number') this.follower.lose(now);
    if (this.follower.lock !== 'none') return false;
    const trouble = describeReaperFault(this.address, cause);
    if (trouble !== this.trouble) this.needs.log.warn(trouble, 'listed');
    this.trouble = trouble;
    this.report = this.script = this.map = null;
    // The next REAPER that is started must not get the commands that would have restored this one.
    if (cause === 'ECONNREFUSED') this.commands = new ReaperCommands();
    this.queue = cause === 'ECONNREFUSED' ? [] : this.queue.filter(({ owed }) => owed);
    this.changed(now);
    return false;
  }

  private take({ web, script, map, markers }: ReaperReply, at: Instant): void {
    const repeats = script?.count === this.script?.state.count ? (this.script?.repeats ?? 0) + 1 : 0;
    this.script = script && { state: script, repeats };
    const live = repeats < STALE_REPLIES ? script : null;
    if (live && map) this.map = { version: live.mapVersion, points: map };
    const { speed } = this.estimator;
    const estimated = this.estimator.report(web, at);
    if (!live && estimated.speed !== speed) this.follower.refit();
    if (!this.report) [this.format, this.projectRate] = [{}, undefined]; // It may have restarted, with another project.
    const report = (this.report = live ? this.refine(estimated, web, live) : estimated);
    this.tempoUnknown = !live && !this.estimator.knowsTempo;
    if (live) [this.format, this.projectRate] = [live.format, live.projectRate];
    if (web.recording && web.punches && !live?.punch)
      this.needs.log.warn(
        'REAPER is in auto-punch, and only the current Tickwire.lua tells where, so recorders are not put into record. Run "tickwire install reaper", and start the script.',
        { level: 'warning', code: 'source-punch', subject: 'REAPER' },
      );
    if (markers) {
      this.markersAt = at;
      this.markers = markers.map(({ name, seconds }) => ({
        name,
        beats: this.tempoMap(report).atSeconds(seconds).beats,
      }));
    }
    // The script's stamp says when this very position was read only if it ran in the same tick.
    const stamped = live && repeats === 0 && web.playing && Math.abs(live.here.seconds - web.seconds) < 1e-9;
    this.follower.observe(report, stamped ? this.stamps.map(live.stamp, at) : at, at);
  }

  private refine(
    estimated: DawReport,
    { seconds, repeat }: WebState,
    { here, speed, loopStart, loopEnd, cursor, punch = [] }: ScriptState,
  ): DawReport {
    const mapped = this.map?.points.atSeconds(seconds) ?? estimated;
    const slid = slideToSeconds(here, seconds);
    const { beats, tempo } =
      Math.abs(seconds - here.seconds) < NEAR_SECONDS * speed &&
      Math.abs(slid.beats - mapped.beats) < MAP_ERROR_BEATS
        ? slid
        : mapped;
    const meter = estimated.meter && {
      ...estimated.meter,
      barStart: Math.round((estimated.meter.barStart + beats - estimated.beats) * 96) / 96,
    };
    const loop = repeat && loopEnd > loopStart.beats ? { start: loopStart.beats, end: loopEnd } : null;
    return {
      ...estimated,
      beats,
      tempo,
      meter,
      speed,
      loop,
      loopStart,
      playStart: cursor,
      punch: estimated.punch && punch,
    };
  }

  private tempoMap({ seconds, beats, tempo, meter }: DawReport): TempoMap {
    return (
      this.songMap ?? new TempoMap([{ seconds, beats, tempo, meter: meter ?? this.follower.timeline.meter }])
    );
  }
}
