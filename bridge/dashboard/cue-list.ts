import type { CueStatus, Status } from '../../plugin/protocol/socket-messages.ts';
import type { TickwireClient } from '../client/client.ts';
import { byId, create, setText, showFault } from './elements.ts';

const COUNTDOWN_MS = 50;

function countdown(seconds: number): string {
  const tenths = Math.ceil(seconds * 10);
  return `${Math.floor(tenths / 600)}:${((tenths % 600) / 10).toFixed(1).padStart(4, '0')}`;
}

/** The cues and the DAW's markers around the present, and the time to the next. */
export class CueList {
  private near: readonly CueStatus[] = [];
  private shown = '';
  private readonly list = byId('cues', HTMLElement);

  constructor(private readonly client: TickwireClient) {
    setInterval(() => this.count(), COUNTDOWN_MS);
  }

  show({ count, fault, near }: Status['cues']): void {
    this.near = near;
    byId('cues-unit', HTMLElement).hidden = count === 0 && fault === null;
    setText('cue-count', `Cues (${count.toLocaleString('en')})`);
    showFault('cue-fault', fault);
    const rows = near.map(({ label, name, kind }) => [label, name, kind === 'cue' ? '' : kind]);
    if (JSON.stringify(rows) === this.shown) return;
    this.shown = JSON.stringify(rows);
    this.list.replaceChildren(
      ...rows.map((cells) =>
        create('li', {}, ...cells.map((textContent) => create('span', { textContent }))),
      ),
    );
    this.count();
  }

  private count(): void {
    const { seconds, speed } = this.client.position();
    const index = this.near.findIndex((cue) => cue.seconds >= seconds);
    const next = this.client.connected ? this.near[index] : undefined;
    setText('countdown', next ? countdown((next.seconds - seconds) / (speed > 0 ? speed : 1)) : '–');
    setText('next-cue', next ? next.name || next.label : 'No more cues');
    [...this.list.children].forEach(
      (row, place) => (row.className = place === index ? 'next' : index < 0 || place < index ? 'past' : ''),
    );
  }
}
