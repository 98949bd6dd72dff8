import { roundTo } from '../../plugin/arithmetic.ts';
import type { OutputStatus } from '../../plugin/protocol/socket-messages.ts';
import { offsetSeconds, parseOffset } from '../../plugin/time/offset.ts';
import type { TickwireClient } from '../client/client.ts';
import { countPeers, create, milliseconds, setText } from './elements.ts';
import { report } from './notice.ts';

/** A status that was already on its way when we changed the offset must not change it back. */
const OWN_CHANGE_MS = 600;

/** Removing an output stops gear, so it takes a second press within this time. */
const CONFIRM_MS = 3000;

/** One output's health, and its offset. */
export class OutputRow {
  readonly element: HTMLElement;
  private readonly name = create('span');
  private readonly health = create('small');
  private readonly offset = create('input', { ariaLabel: 'Offset' });
  private offsetMs = 0;
  private changedAt = -Infinity;

  constructor(
    private readonly client: TickwireClient,
    private readonly id: number,
  ) {
    const step = (label: string, ariaLabel: string, ms: number): HTMLElement => {
      const button = create('button', { textContent: label, ariaLabel });
      button.addEventListener('click', () => this.setOffset(`${roundTo(this.offsetMs + ms, 3)}ms`));
      return button;
    };
    const remove = create('button', { textContent: 'Remove' });
    remove.addEventListener('click', () => {
      if (remove.textContent !== 'Remove') report(client.request({ type: 'remove-output', output: id }));
      remove.textContent = 'Sure?';
      setTimeout(() => (remove.textContent = 'Remove'), CONFIRM_MS);
    });
    this.offset.addEventListener('change', () => {
      this.setOffset(this.offset.value);
      this.offset.blur();
    });
    const about = create('div', { className: 'about' }, this.name, this.health);
    this.element = create(
      'li',
      {},
      about,
      step('−', '1 ms earlier', -1),
      this.offset,
      step('+', '1 ms later', 1),
      remove,
    );
  }

  show({ spec, fault, sent, late, offset, error, peers }: OutputStatus): void {
    setText(this.name, spec.replace(/,\s*offset=[^,]*/i, ''));
    this.name.className = `lamp ${fault === null ? 'working' : 'failing'}`;
    const facts = [
      ...(peers === undefined ? [] : [countPeers(peers)]),
      ...(sent > 0 ? [`${sent.toLocaleString('en')} sent · at most ${milliseconds(late)} late`] : []),
      ...(error === null ? [] : [`${milliseconds(error)} from the leader`]),
    ];
    setText(this.health, fault ?? (facts.join(' · ') || 'ready'));
    if (document.activeElement === this.offset || performance.now() - this.changedAt < OWN_CHANGE_MS) return;
    this.offsetMs = roundTo(offset * 1000, 3);
    this.offset.value = `${this.offsetMs}ms`;
  }

  private setOffset(offset: string): void {
    this.offset.value = offset;
    this.changedAt = performance.now();
    report(this.send(offset));
  }

  private async send(offset: string): Promise<void> {
    this.offsetMs = 1000 * offsetSeconds(parseOffset(offset), this.client.transport.format.rate);
    await this.client.request({ type: 'set-offset', output: this.id, offset });
  }
}
