import { randomUUID } from 'node:crypto';
import type { DawCondition } from '../../../plugin/chase/chased-daw.ts';
import { DawFollower } from '../../../plugin/follow/daw-follower.ts';
import { VersionError, encodeMessage } from '../../../plugin/protocol/envelope.ts';
import {
  HEARTBEAT_SECONDS,
  readScriptMessage,
  type BridgeMessage,
  type ChaseStatus,
  type DawCommand,
  type Marker,
  type ReportMessage,
  type ScriptMessage,
} from '../../../plugin/protocol/script-messages.ts';
import { StampMapper } from '../../../plugin/time/stamp-mapper.ts';
import type { TimecodeFormat } from '../../../plugin/time/timecode-format.ts';
import { parseTimecode } from '../../../plugin/time/timecode.ts';
import type { Instant } from '../../../plugin/time/units.ts';
import type { DawNeeds } from '../../core/daw/daw-port.ts';
import type { Daw } from '../../core/daw/daw.ts';
import { adviceFault, blockedBy, type SourceFault } from '../../core/sources/source-fault.ts';
import type { Clock } from '../../core/system.ts';

/** When the script that we follow has been silent this long, one that has turned up since is taken for its restart. */
const RESTARTED_SECONDS = 2 * HEARTBEAT_SECONDS;

/** Without Java, a script misses what arrives during one of its ticks. These copies fall elsewhere in a tick. */
const REPEAT_SECONDS = [0.01, 0.04, 0.11];
const ORDER_STEP = 1e-6;

export interface BitwigNeeds extends DawNeeds {
  readonly platform: Clock;
}

/** The script whose reports count. */
interface Script {
  readonly token: string;
  readonly stamps: StampMapper;
  port: number;
  sequence: number;
  heardAt: Instant;
  hasJava?: boolean;
  /** How far its clock is ahead of ours. An older script does not tell. */
  clockAhead?: number;
  /** Another script that has spoken, and when it first did. */
  rival?: { readonly token: string; readonly since: Instant };
}

/** The bridge's end of the connection to the Bitwig script. */
export class BitwigConnection implements Daw {
  readonly name = 'bitwig';
  readonly title = 'Bitwig';
  readonly id = 'bitwig';
  readonly hostName = /bitwig/i;
  readonly follower = new DawFollower();
  format: Partial<TimecodeFormat> = {};
  markers: readonly Marker[] = [];
  reported: Daw['reported'] = null;
  condition: DawCondition = { automationWrite: false };
  private readonly bridgeId = randomUUID();
  private chase: ChaseStatus = { chasing: false };
  private readonly leavePort: () => void;
  private script: Script | null = null;
  private lastOrder = -Infinity;
  private greetAt: Instant = -Infinity;

  constructor(
    private readonly needs: Pick<BitwigNeeds, 'scriptPort' | 'log' | 'platform'>,
    private readonly changed: (now: Instant) => void,
  ) {
    this.leavePort = needs.scriptPort.use({ script: (bytes, at) => this.receive(bytes, at) });
  }

  fault(): SourceFault | null {
    if (this.script?.port === 0)
      return adviceFault('The Bitwig script found no free port for commands. Restart Bitwig.');
    if (this.script) return null;
    return (
      blockedBy('script-port', this.needs.scriptPort.fault) ??
      blockedBy(
        'source-daw-absent',
        'Bitwig is not connected. In Bitwig, add Tickwire under Settings > Controllers.',
      )
    );
  }

  send(command: DawCommand): void {
    const { script, needs } = this;
    if (!script) return;
    const now = needs.platform.now();
    const order = (this.lastOrder = Math.max(now, this.lastOrder + ORDER_STEP));
    const givenAt = script.clockAhead === undefined ? undefined : now + script.clockAhead;
    const { token } = script;
    const message: BridgeMessage = { type: 'command', token, id: randomUUID(), order, givenAt, command };
    // Twice, in case one is lost. The script obeys each id once.
    this.post(message);
    this.post(message);
    if (script.hasJava || command.type === 'trim') return; // Another trim soon follows.
    for (const seconds of REPEAT_SECONDS)
      needs.platform.after(seconds, () => this.script === script && this.post(message));
  }

  setChase(status: ChaseStatus, now: Instant): void {
    const { chasing, steers, notice } = this.chase;
    if (status.chasing === chasing && status.steers === steers && status.notice === notice) return;
    this.chase = status;
    if (this.script) this.greet(this.script, now);
  }

  poll(now: Instant): void {
    this.follower.poll(now);
    if (this.script && this.follower.lock === 'none' && now - this.script.heardAt > RESTARTED_SECONDS) {
      this.drop('Bitwig has stopped reporting.', now);
    }
    if (this.script && now >= this.greetAt) this.greet(this.script, now);
  }

  close(): void {
    if (this.script) this.post({ type: 'bye', token: this.script.token });
    this.script = null;
    this.leavePort();
  }

  private receive(bytes: Uint8Array, at: Instant): void {
    try {
      const message = readScriptMessage(new TextDecoder().decode(bytes));
      const script = this.senderOf(message, at);
      if (!script || message.sequence <= script.sequence) return;
      if (message.type === 'report') this.takeReport(script, message, at);
      else if (message.type === 'markers') this.markers = message.markers;
      else this.drop('Bitwig has disconnected.', at);
      script.sequence = message.sequence;
      script.heardAt = at;
    } catch (error) {
      const { log, scriptPort } = this.needs;
      if (error instanceof VersionError)
        log.warn(
          'The Bitwig script is from another version of Tickwire. Run "tickwire install bitwig", then restart Bitwig.',
          { level: 'warning', code: 'bitwig-version', subject: this.title },
        );
      else
        log.warn(
          `Something other than the Bitwig script is sending to port ${scriptPort.port}; it is ignored.`,
          'harmless',
        );
      return;
    }
    this.changed(at);
  }

  private senderOf(message: ScriptMessage, at: Instant): Script | null {
    if (message.token === this.script?.token) return this.script;
    if (message.type !== 'report') return null;
    if (this.script && !this.givesWay(this.script, message.token, at)) return null;
    this.needs.log.info('Bitwig is connected.');
    this.follower.takeOver();
    this.script = {
      token: message.token,
      stamps: new StampMapper(),
      port: message.port,
      sequence: -Infinity,
      heardAt: at,
    };
    this.greet(this.script, at);
    return this.script;
  }

  /** The first script keeps the lead, even through a freeze, against one that has reported alongside it. */
  private givesWay(script: Script, token: string, at: Instant): boolean {
    if (script.rival?.token !== token) script.rival = { token, since: at };
    if (script.heardAt <= script.rival.since) return at - script.heardAt > RESTARTED_SECONDS;
    this.needs.log.warn(
      'Two Bitwig scripts are reporting, and the first is followed. Keep only one Tickwire controller on.',
      { level: 'warning', code: 'bitwig-twice', subject: this.title },
    );
    return false;
  }

  private takeReport(script: Script, report: ReportMessage, at: Instant): void {
    this.format = { rate: report.rate, start: parseTimecode(report.start) };
    const { automationWrite, recordArmed, locating, clock = report.sentAt } = report;
    this.condition = { automationWrite, recordArmed, locating, makesUpForDelay: report.clock !== undefined };
    this.follower.noteLocating(locating ?? false);
    script.hasJava = report.sentAt !== undefined; // Only Java has a fine clock.
    const sentAt = clock === undefined ? at : script.stamps.map(clock, at);
    script.clockAhead = clock === undefined ? undefined : clock - sentAt;
    this.reported = report.transport;
    this.follower.observe(report.transport, (script.hasJava ? sentAt : at) - report.age, at);
  }

  private drop(why: string, now: Instant): void {
    this.needs.log.info(why);
    this.script = null;
    this.markers = [];
    this.reported = null;
    this.follower.lose(now);
  }

  private greet({ token }: Script, now: Instant): void {
    this.greetAt = now + HEARTBEAT_SECONDS;
    this.post({ type: 'hello', token, ...this.chase, bridge: this.bridgeId });
  }

  private post(message: BridgeMessage): void {
    this.needs.scriptPort.send(encodeMessage(message), this.script?.port ?? 0);
  }
}
