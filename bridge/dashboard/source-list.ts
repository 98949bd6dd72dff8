import type { CandidateStatus, Status } from '../../plugin/protocol/socket-messages.ts';
import type { TickwireClient } from '../client/client.ts';
import { byId, create, milliseconds, setText } from './elements.ts';
import { report } from './notice.ts';

export const LOCKS = { none: 'no signal', locking: 'locking', locked: 'locked', freewheel: 'freewheel' };

/** The source and its backups, and the alarm. */
export class SourceList {
  private readonly list = byId('sources', HTMLElement);
  private rows: {
    readonly lamp: HTMLElement;
    readonly about: HTMLElement;
    readonly button: HTMLButtonElement;
  }[] = [];

  constructor(private readonly client: TickwireClient) {
    byId('clear-alarm', HTMLButtonElement).addEventListener(
      'click',
      () => void report(client.command({ type: 'clear-alarm' }), byId('clock', HTMLElement)),
    );
  }

  show({ candidates, alarm }: Status): void {
    setText('alarm-text', alarm ?? '');
    byId('alarm', HTMLElement).hidden = alarm === null;
    const shown = oneForEachSpec(candidates);
    byId('sources-unit', HTMLElement).hidden = shown.length < 2;
    if (shown.length !== this.rows.length) this.build(shown);
    this.rows.forEach(({ lamp, about, button }, index) => {
      const candidate = shown[index];
      if (!candidate) return;
      setText(lamp, candidate.spec);
      lamp.className = `lamp ${candidate.lock}`;
      setText(about, describe(candidate));
      button.ariaLabel = `Let ${candidate.spec} lead`;
      button.disabled = candidate.leads;
      button.onclick = () => void report(this.client.lead(candidate.spec), byId('sources-unit', HTMLElement));
    });
  }

  private build(candidates: readonly CandidateStatus[]): void {
    this.rows = candidates.map(() => ({
      lamp: create('span'),
      about: create('small'),
      button: create('button', { textContent: 'Lead', className: 'control' }),
    }));
    this.list.replaceChildren(
      ...this.rows.map(({ lamp, about, button }) =>
        create('li', {}, create('div', { className: 'about' }, lamp, about), button),
      ),
    );
  }
}

function oneForEachSpec(candidates: readonly CandidateStatus[]): CandidateStatus[] {
  return [...new Set(candidates.map(({ spec }) => spec))].flatMap((spec) => {
    const group = candidates.filter((candidate) => candidate.spec === spec);
    return group.find(({ leads }) => leads) ?? group.find(({ lock }) => lock !== 'none') ?? group.slice(-1);
  });
}

function describe({ leads, lock, playing, distance, fault }: CandidateStatus): string {
  if (leads) return `Leads, ${LOCKS[lock]}`;
  if (lock === 'none' || fault) return fault ?? 'No signal';
  if (lock === 'freewheel') return 'The signal has just stopped';
  const motion = playing ? 'Playing' : 'Stopped';
  if (distance === null) return motion;
  const gap = Math.abs(distance);
  return `${motion}, ${gap < 1 ? milliseconds(gap) : `${gap.toFixed(2)} s`} ${distance < 0 ? 'behind' : 'ahead'}`;
}
