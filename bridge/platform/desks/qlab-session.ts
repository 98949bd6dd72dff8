// Gives QLab its passcode, and turns its replies into health. There is no I/O here, and no text of a reply is shown.
//
//   Access           Reached by                                  What is asked at each check
//   unknown          a new connection                            /connect, ever more seldom; else /thump
//   granted          "ok"                                        /thump, and /connect if that is refused or unanswered
//   no-workspace     "error" to /connect or /thump               /connect
//   wrong-passcode   "badpass" or "denied" to /connect           /connect, after a long wait
//   no-control       "ok" to /connect, without control           the same
//   needs-passcode   with no passcode, "denied" to /thump        /thump
//   cue-denied       with no passcode, "denied" to a cue         /thump. Only a cue that is taken shows that it is over
import { quote } from '../../../plugin/input-error.ts';
import type { MidiBytes } from '../../../plugin/midi/bytes.ts';
import type { Instant } from '../../../plugin/time/units.ts';
import type { QLabAccess } from '../../core/port-address.ts';
import { TokenBucket } from '../../core/token-bucket.ts';
import { isStateAddress } from './osc-addresses.ts';
import { qlabMessage, withoutWorkspace, type QLabReply } from './qlab-messages.ts';

const SETTINGS = "QLab's Workspace Settings";

const FAULTS = {
  unknown: null,
  granted: null,
  'no-workspace': 'QLab has no workspace open on this port, so cues do nothing. Open the workspace.',
  'wrong-passcode': `QLab refuses the passcode. Give passcode= the one in ${SETTINGS}.`,
  'no-control': `QLab takes the passcode, but does not let it run cues. Tick Control for it in ${SETTINGS}, under Network, OSC Access.`,
  'needs-passcode': `QLab denies access without a passcode. Add passcode= with the one in ${SETTINGS}.`,
  'cue-denied': `QLab denies cues without a passcode. Add passcode= with one that has Control in ${SETTINGS}.`,
} as const;

/** Far within the time after which QLab forgets a UDP client: 31 s in old versions, and 61 s now. */
const CHECK_SECONDS = 2;

/** The wait before the passcode is sent again, which doubles. A refusal starts it at `refused`. */
const RETRY_SECONDS = { first: CHECK_SECONDS, refused: 10, longest: 60 };

/** Replies and cues bring on at most one /connect in this time. */
const CONNECT_GAP_SECONDS = 0.5;

const CHECKS_TO_BE_SILENT = 3;

/** How long a reply is still matched with a cue, or counts as a complaint of the position messages. */
const RECENT_SECONDS = 5;
const MOST_REMEMBERED = 64;

/** Without this, QLab does not answer a cue that it takes, and some versions not even one that fails. */
const ALWAYS_REPLY = qlabMessage('/alwaysReply', 1);
const THUMP = qlabMessage('/thump');

export interface SessionNeeds {
  now(): Instant;
  ask(packets: readonly MidiBytes[]): void;
  cueMissed(reason: string): void;
}

export class QLabSession {
  private access: keyof typeof FAULTS = 'unknown';
  private checkAt: Instant = Infinity;
  private unansweredChecks = 0;
  private hasAnswered = false;
  /** The last /connect, whether a workspace took it, and the wait before the next. */
  private login = { at: -Infinity, granted: false, wait: 0 };
  /** A new connection may be another QLab, so it gets even a refused passcode, but not if it keeps hanging up. */
  private readonly extraTries = new TokenBucket(1 / RETRY_SECONDS.longest, 2);
  /** Workspaces that refused the passcode. All that are open answer, and ours is the one that takes it. */
  private readonly refusers = new Set<string | undefined>();
  /** When each cue's address was last sent. */
  private readonly cues = new Map<string, Instant>();
  private stateRefusedAt: Instant = -Infinity;

  /** Without `qlab` the desk may be anything, and is asked nothing until it refuses a cue as QLab does. */
  constructor(
    private readonly qlab: QLabAccess | undefined,
    private readonly transport: 'tcp' | 'udp',
    private readonly needs: SessionNeeds,
  ) {}

  get fault(): string | null {
    if (!this.isSilent || !this.hasAnswered) return FAULTS[this.access];
    return (
      FAULTS[this.access] ??
      'QLab has stopped answering. Check that it runs with its workspace open, and the network.'
    );
  }

  get advice(): string | undefined {
    if (this.isSilent)
      return `QLab has not answered the passcode, so cues may be refused unseen. Check the address${this.transport === 'udp' ? ', or use tcp://' : ''}.`;
    return this.needs.now() - this.stateRefusedAt < RECENT_SECONDS
      ? 'QLab refuses the position messages, which it has no use for. Add state=off.'
      : undefined;
  }

  private get isSilent(): boolean {
    return this.qlab?.passcode !== undefined && this.unansweredChecks >= CHECKS_TO_BE_SILENT;
  }

  private get isRefused(): boolean {
    return this.access === 'wrong-passcode' || this.access === 'no-control';
  }

  /** Call on each new connection, before any cue. */
  opened(): void {
    const now = this.needs.now();
    if (this.access === 'granted') this.access = 'unknown';
    this.unansweredChecks = 0;
    this.checkAt = now + CHECK_SECONDS;
    if (this.qlab?.passcode === undefined) this.check();
    else if (!this.isRefused || this.extraTries.take(now)) this.connect();
  }

  beforeCue(address: string): void {
    if (this.cues.size >= MOST_REMEMBERED) this.cues.delete(this.cues.keys().next().value ?? '');
    this.cues.set(withoutWorkspace(address), this.needs.now());
    // Over UDP, nothing shows that QLab has restarted since the last check.
    const isInDoubt = this.access !== 'granted' || (this.transport === 'udp' && this.refusers.size === 0);
    if (isInDoubt) this.connectAgain();
  }

  upkeep(now: Instant): void {
    if (now < this.checkAt) return;
    this.checkAt = now + CHECK_SECONDS;
    this.check();
  }

  replied(reply: QLabReply): void {
    const { address, status, workspace } = reply;
    if (address !== '/connect' && this.access === 'granted' && this.refusers.has(workspace)) return;
    const wasSilent = this.isSilent;
    this.unansweredChecks = 0;
    this.hasAnswered = true;
    const now = this.needs.now();
    if (address === '/connect') return this.takeLoginReply(reply);
    if (address === '/thump') this.takeThumpReply(reply);
    else if (now - (this.cues.get(address) ?? -Infinity) < RECENT_SECONDS) this.takeCueReply(reply);
    else if (status !== 'ok' && isStateAddress(address)) this.stateRefusedAt = now;
    if (wasSilent) this.connectAgain();
  }

  private check(): void {
    const isWell = this.access === 'granted' && this.unansweredChecks === 0;
    if (this.qlab?.passcode === undefined) {
      if (!this.qlab && this.fault === null) return;
      this.needs.ask(isWell ? [THUMP] : [ALWAYS_REPLY, THUMP]);
    } else if (!isWell && this.needs.now() >= this.login.at + this.login.wait) this.connect();
    else if (this.isRefused) return;
    else this.needs.ask([THUMP]);
    this.unansweredChecks++;
  }

  private connect(): void {
    const wait = Math.min(RETRY_SECONDS.longest, Math.max(RETRY_SECONDS.first, 2 * this.login.wait));
    this.login = { at: this.needs.now(), granted: false, wait };
    this.needs.ask([qlabMessage('/connect', this.qlab?.passcode), ALWAYS_REPLY]);
  }

  /** For a sign that QLab may have forgotten us. A passcode that it has refused waits for its turn. */
  private connectAgain(): void {
    if (this.qlab?.passcode === undefined || this.isRefused) return;
    if (this.needs.now() - this.login.at >= CONNECT_GAP_SECONDS) this.connect();
  }

  /** The verdict is in `data`: "ok", "badpass" or "error". QLab 5 adds the rights, as in "ok:view|edit|control". */
  private takeLoginReply({ status, data, workspace }: QLabReply): void {
    const verdict = status === 'ok' || data === 'badpass' ? data : status;
    const { login } = this;
    if (verdict === '' || /^ok($|:.*control)/.test(verdict)) {
      this.refusers.delete(workspace);
      this.access = 'granted';
      this.login = { ...login, granted: true, wait: 0 };
    } else if (verdict === 'error') {
      if (login.granted) return;
      this.access = 'no-workspace';
      login.wait = 0;
    } else {
      if (this.refusers.size >= MOST_REMEMBERED) this.refusers.clear();
      this.refusers.add(workspace);
      if (login.granted) return;
      this.access = verdict.startsWith('ok') ? 'no-control' : 'wrong-passcode';
      login.wait = Math.max(login.wait, RETRY_SECONDS.refused);
    }
  }

  private takeThumpReply({ status, workspace }: QLabReply): void {
    if (this.qlab?.passcode !== undefined) {
      if (status !== 'ok' && this.access === 'granted') this.connectAgain();
    } else if (status === 'denied') this.access = 'needs-passcode';
    else if (status === 'ok' && this.access !== 'cue-denied') this.access = 'granted';
    else if (status === 'error' && workspace === undefined) this.access = 'no-workspace';
  }

  private takeCueReply({ address, status }: QLabReply): void {
    const hasPasscode = this.qlab?.passcode !== undefined;
    if (status === 'ok') {
      if (!hasPasscode) this.access = 'granted';
      return;
    }
    const cue = quote(address);
    if (status === 'error')
      return this.needs.cueMissed(
        `QLab answered ${cue} with an error. Check that its workspace is open and has that cue, and the address's spelling.`,
      );
    if (hasPasscode) this.connectAgain();
    else if (this.access !== 'needs-passcode') this.access = 'cue-denied';
    this.needs.cueMissed(
      `QLab denied ${cue}. Give the cue by hand, and check passcode= against ${SETTINGS}.`,
    );
  }
}
