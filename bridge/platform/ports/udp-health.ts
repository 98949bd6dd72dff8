// Judges a UDP output by the outcomes of its sends, and decides when it gets a new socket. There is no I/O here.
//
//   State              Event                            Next state
//   working            a first "unreachable"            doubtful
//   doubtful           a run of sends without another   working
//   any                any other error, or a second     failing
//   failing            a send leaves                    trial
//   failing            the back-off is over             reopening
//   reopening          the new socket connects          trial
//   trial              a run of sends leaves, or the    working
//                      probes of an idle output do
//   any                several refusals, or a search    unheard
//                      that finds no listener
//   unheard            a run of sends without one, or   working
//                      a search that finds one
import type { Instant } from '../../../plugin/time/units.ts';
import { describeSendFault, judgeSendError } from '../network/send-fault.ts';
import { ListenerSearch } from './listener-search.ts';
import type { OutputEvents } from './output-port.ts';

/** One refusal may be a listener that was a moment late. This many mean that it has missed the start. */
const REFUSALS_TO_BE_UNHEARD = 3;

/**
 * This many sends without an error show that the output works. One proves nothing, since a datagram's failure comes
 * back as the error of a later send.
 */
const GOOD_RUN = 12;

/**
 * A slow output, such as one message a beat, would take long to reach GOOD_RUN. So in a trial, each upkeep (half a
 * second) that saw sends counts as this many.
 */
const SENDS_PER_BUSY_UPKEEP = 4;

/** An idle output tests the network by telling the gear its position. The second probe shows the first one's error. */
const PROBES = 2;

/** The wait between new sockets, which doubles. The old socket sends meanwhile, so it may recover sooner. */
const BACK_OFF_SECONDS = { first: 1, longest: 8 };

/** Each recovery restarts the gear, so one that does not last for `calmSeconds` doubles the run that the next needs. */
const RELAPSE = { calmSeconds: 30, longestRun: 32 * GOOD_RUN };

/** The least gap between warnings of a message that is too long: about 10 seconds. */
const UPKEEPS_BETWEEN_WARNINGS = 20;

type State =
  | { readonly name: 'working' | 'unheard' | 'failing' | 'reopening' }
  | { readonly name: 'doubtful'; probes: number }
  | { readonly name: 'trial'; probes: number; busyUpkeeps: number };

const newTrial = (): State => ({ name: 'trial', probes: 0, busyUpkeeps: 0 });

export class UdpHealth {
  /** The sends since the last trouble. */
  run = 0;
  private state: State = { name: 'working' };
  private refusals = 0;
  private search: ListenerSearch | null = null;
  /** The time of the last upkeep, and `run` as it was then. */
  private seen = { at: -Infinity, run: 0 };
  private recoveredAt: Instant = -Infinity;
  private upkeepsSinceWarning = Infinity;
  private backOff = freshBackOff();

  constructor(
    private readonly host: string,
    private readonly events: Omit<OutputEvents, 'failed'>,
    private readonly reopen: () => void,
  ) {}

  /** True until a run of sends has gone well. Until then, the port should look for an error after each send. */
  get unsure(): boolean {
    return this.run < GOOD_RUN;
  }

  /** Call when a datagram has left. It runs for every tick, so it must stay cheap. */
  left(): void {
    this.search?.left();
    if (++this.run === GOOD_RUN) this.endSearch();
    const { name } = this.state;
    if (name === 'working') return;
    if (name === 'failing') this.state = newTrial();
    else if (name === 'trial' && this.run >= this.backOff.run) this.recover();
    else if (name === 'unheard' && !this.unsure) this.recover();
    else if (name === 'doubtful' && !this.unsure) this.state = { name: 'working' };
  }

  /** Call with the error of a send, or of opening a new socket. */
  erred(code: string): void {
    const { name } = this.state;
    const verdict = judgeSendError(code, name !== 'working');
    if (name === 'reopening') this.failToConnect(code);
    else if (verdict === 'too long') this.warn(code);
    else if (verdict === 'refusal') this.refused();
    else if (verdict === 'passing') this.passed();
    else if (verdict === 'doubtful') this.enter({ name: 'doubtful', probes: 0 });
    else this.fail(code);
  }

  refused(): void {
    this.run = 0;
    (this.search ??= new ListenerSearch()).refused();
    if (++this.refusals >= REFUSALS_TO_BE_UNHEARD) this.beUnheard();
  }

  reopened(): void {
    this.enter(newTrial());
  }

  upkeep(now: Instant): void {
    const { state, backOff } = this;
    const idle = this.run === this.seen.run;
    this.seen = { at: now, run: this.run };
    this.upkeepsSinceWarning++;
    if (state.name === 'working' || state.name === 'unheard') this.reviewSearch();
    if (state.name === 'working' && now - this.recoveredAt > RELAPSE.calmSeconds)
      this.backOff = freshBackOff();
    else if (state.name === 'failing' && now >= backOff.until) {
      backOff.until = now + backOff.seconds;
      backOff.seconds = Math.min(2 * backOff.seconds, BACK_OFF_SECONDS.longest);
      this.state = { name: 'reopening' };
      this.reopen();
    } else if (!idle && state.name === 'trial') {
      if (++state.busyUpkeeps * SENDS_PER_BUSY_UPKEEP >= backOff.run) this.recover();
    } else if (idle && 'probes' in state) {
      // Tell the state again, even with nothing to send: the message that was lost may have been Stop.
      if (state.probes++ < PROBES) this.events.retell();
      else if (state.name === 'trial') this.recover();
      else this.state = { name: 'working' };
    }
  }

  private reviewSearch(): void {
    const finding = this.search?.review();
    if (finding === 'probe') this.events.retell();
    else if (finding === 'gone') this.beUnheard();
    else if (finding === 'listening') {
      this.endSearch();
      if (this.state.name === 'unheard') this.recover();
    }
  }

  private endSearch(): void {
    this.refusals = 0;
    this.search = null;
  }

  private beUnheard(): void {
    this.state = { name: 'unheard' };
    this.events.unheard(
      'Nothing is listening there yet. Start the program that should, or check the port number.',
    );
  }

  private enter(state: State): void {
    this.state = state;
    this.run = this.seen.run = 0;
  }

  /**
   * A passing error ends `doubtful`, since macOS says "unreachable" once and then "down" of a device that is off. It
   * fails a trial, which needs sends that leave.
   */
  private passed(): void {
    const { name } = this.state;
    if (name === 'doubtful') this.state = { name: 'working' };
    else if (name === 'trial') this.enter({ name: 'failing' });
  }

  private fail(code: string): void {
    this.enter({ name: 'failing' });
    this.events.unheard(describeSendFault(this.host, code));
  }

  /**
   * The wait does not grow here: with no route there is no old socket whose sends would show that the network is
   * back.
   */
  private failToConnect(code: string): void {
    this.backOff.seconds = BACK_OFF_SECONDS.first;
    this.backOff.until = this.seen.at + BACK_OFF_SECONDS.first;
    this.fail(code);
  }

  private recover(): void {
    if (this.state.name === 'trial') {
      this.backOff = { ...freshBackOff(), run: Math.min(2 * this.backOff.run, RELAPSE.longestRun) };
      this.recoveredAt = this.seen.at;
    }
    this.state = { name: 'working' };
    this.events.ready();
  }

  private warn(code: string): void {
    if (this.upkeepsSinceWarning < UPKEEPS_BETWEEN_WARNINGS) return;
    this.upkeepsSinceWarning = 0;
    this.events.dropped(describeSendFault(this.host, code));
  }
}

/** `until` is the earliest time for a new socket, `seconds` the wait after it, and `run` the sends that end a trial. */
const freshBackOff = (): { until: Instant; seconds: number; run: number } => ({
  until: -Infinity,
  seconds: BACK_OFF_SECONDS.first,
  run: GOOD_RUN,
});
