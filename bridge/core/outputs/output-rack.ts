import type { MidiBytes } from '../../../plugin/midi/bytes.ts';
import type { Problem } from '../../../plugin/protocol/health.ts';
import type { OutputStatus } from '../../../plugin/protocol/socket-messages.ts';
import type { Instant } from '../../../plugin/time/units.ts';
import type { Attachment } from '../attachment.ts';
import type { OutputAddress } from '../port-address.ts';
import { buildSpec, type KindTable } from '../spec/spec.ts';
import type { Listing } from '../log.ts';
import type { Notice, OutputHealth, Timing } from '../timing-orders.ts';
import type { CueTarget, EarlyOutput, OutputPlan, WantedOutput } from './output-plan.ts';
import { partOf, problemsOf } from './output-problems.ts';
import { RunningOutput, type OutputNeeds } from './running-output.ts';
import { TimedPart } from './timed-part.ts';

/** How long a command takes to show in any leader's transport. */
const COMMAND_SECONDS = 0.5;

interface RackNeeds extends OutputNeeds {
  /** Called before the timing thread gets a port, for what the main thread must do about it. */
  attendPort(address: OutputAddress): Attachment | undefined;
}

/** The outputs that are running. It only does as the set-up says. `Needs` is what their kinds use. */
export class OutputRack<Needs = never> {
  private running: RunningOutput<Needs>[] = [];
  private lastTimedId = 0;

  constructor(
    private readonly timing: Pick<Timing, 'order'>,
    private readonly kinds: KindTable<OutputPlan<Needs>>,
    private readonly needs: RackNeeds & Needs,
  ) {}

  /** The first half of a change: it frees the ports and DAWs that the second half, or a source, may need. */
  closeUnwanted(wanted: readonly WantedOutput[], only: (plan: OutputPlan) => boolean = () => true): void {
    const unwanted = this.running.filter(
      (output) => only(output.plan) && !wanted.some((one) => output.canBecome(one)),
    );
    this.running = this.running.filter((output) => !unwanted.includes(output));
    for (const output of unwanted) output.close();
  }

  /** The second half. An output that is as it should be is not disturbed. */
  runWanted(wanted: readonly WantedOutput[]): void {
    const startTimed = (spec: string, muted: boolean): TimedPart => this.startTimed(spec, muted);
    for (const one of wanted) {
      const output = this.withId(one.id);
      if (output) output.become(one);
      else this.running.push(new RunningOutput(one, this.kinds, this.needs, startTimed));
    }
    this.running = wanted.flatMap(({ id }) => this.withId(id) ?? []);
  }

  restart(id: number): void {
    this.withId(id)?.restart();
  }

  list(): OutputStatus[] {
    return this.running.map((output) => output.status());
  }

  problems(): Problem[] {
    return this.running.flatMap(problemsOf);
  }

  /** Runs only the timed part of an output, without listing it or putting it in the set-up. */
  addUnlisted(spec: string): {
    readonly send: (messages: readonly MidiBytes[]) => void;
    readonly remove: () => void;
  } {
    const timed = this.startTimed(spec, false);
    return { send: (messages) => timed.order({ type: 'pass', messages }), remove: () => timed.remove() };
  }

  /** Each `id` is the timing thread's. */
  cueTargets(): (CueTarget & { readonly id: number })[] {
    return this.running.flatMap(({ plan, timed }) =>
      plan.target && timed ? [{ ...plan.target, id: timed.id }] : [],
    );
  }

  /** Puts each chasing DAW into or out of record. False when there is none. */
  punch(on: boolean): boolean {
    return this.running.filter(({ attachment }) => attachment?.punch?.(on)).length > 0;
  }

  midiNames(): string[] {
    return [...new Set(this.running.flatMap(({ plan }) => plan.target?.oscName ?? []))];
  }

  sendMidi(name: string, messages: readonly MidiBytes[]): void {
    for (const { plan, timed } of this.running)
      if (plan.target?.oscName === name) timed?.order({ type: 'pass', messages });
  }

  /** How far ahead the earliest output runs, in seconds. */
  lookAhead(): number {
    return Math.max(0, ...this.running.map(({ lookAhead }) => lookAhead));
  }

  /** The earliest first. Those that are muted are left out. */
  early(): EarlyOutput[] {
    return this.running
      .filter(({ wanted, keepsTime, lookAhead }) => !wanted.muted && keepsTime && lookAhead > 0)
      .map(({ name, lookAhead }) => ({ name, lookAhead }))
      .sort((a, b) => b.lookAhead - a.lookAhead);
  }

  hasChasers(): boolean {
    return this.running.some(({ plan }) => plan.chases !== undefined);
  }

  needsSystemPorts(): boolean {
    return this.running.some(({ plan }) => plan.timed?.address.type === 'system');
  }

  takeHealth(reports: readonly OutputHealth[]): void {
    for (const report of reports)
      this.running.find(({ timed }) => timed?.id === report.id)?.takeHealth(report);
  }

  /** Labels a warning with the output that it is about. `id` is the timing thread's. */
  listingOf({ id, level, code }: Extract<Notice, { type: 'warn-of-output' }>): Listing {
    const output = this.running.find(({ timed }) => timed?.id === id);
    return output && !output.wanted.muted
      ? { level, code, subject: output.name, part: partOf(output) }
      : 'harmless';
  }

  poll(now: Instant): void {
    for (const { attachment } of this.running) attachment?.poll?.(now);
  }

  /** Keeps what a command causes from going back to the machine that sent it. */
  suppressEcho(isSender: (address: OutputAddress) => boolean, now: Instant): void {
    for (const { plan, timed } of this.running)
      if (plan.timed?.commands && isSender(plan.timed.address))
        timed?.order({ type: 'suppress-echo', until: now + COMMAND_SECONDS });
  }

  close(): void {
    this.closeUnwanted([]);
  }

  private withId(id: number): RunningOutput<Needs> | undefined {
    return this.running.find(({ wanted }) => wanted.id === id);
  }

  private startTimed(spec: string, muted: boolean): TimedPart {
    const address = buildSpec(spec, this.kinds).timed?.address;
    const timed = new TimedPart(++this.lastTimedId, this.timing, address && this.needs.attendPort(address));
    timed.order({ type: 'add', spec, muted });
    return timed;
  }
}
