import type { Status } from '../../plugin/protocol/socket-messages.ts';
import type { TickwireClient } from '../client/client.ts';
import { byId, onSubmit, showFault } from './elements.ts';
import { report } from './notice.ts';
import { OutputRow } from './output-row.ts';

/** The outputs, and the form that adds one. */
export class OutputList {
  private readonly rows = new Map<number, OutputRow>();
  private readonly ports = byId('ports', HTMLSelectElement);
  private readonly typed = byId('port', HTMLInputElement);
  private configPath = '';
  private portNames: string | null = null;

  constructor(private readonly client: TickwireClient) {
    this.ports.addEventListener('change', () => this.showTypedPort());
    byId('save', HTMLElement).addEventListener('click', () =>
      report(client.request({ type: 'save' }), `Saved to ${this.configPath}.`),
    );
    onSubmit('add-form', () => {
      const spec = `${byId('kind', HTMLSelectElement).value}@${this.ports.value || this.typed.value}`;
      report(client.request({ type: 'add-output', spec }));
    });
  }

  show({ outputs, ports, config }: Status): void {
    this.configPath = config.path;
    showFault('config-fault', config.fault);
    for (const [id, row] of this.rows) {
      if (outputs.some((output) => output.id === id)) continue;
      row.element.remove();
      this.rows.delete(id);
    }
    for (const output of outputs) {
      const row = this.rows.get(output.id) ?? new OutputRow(this.client, output.id);
      if (!this.rows.has(output.id)) byId('outputs', HTMLElement).append(row.element);
      this.rows.set(output.id, row);
      row.show(output);
    }

    if (ports.outputs.join('\n') === this.portNames) return;
    this.portNames = ports.outputs.join('\n');
    const chosen = this.ports.value;
    const other = new Option(ports.outputs.length > 0 ? 'Other address…' : 'No MIDI ports', '');
    this.ports.replaceChildren(
      ...ports.outputs.map((name) => new Option(name, name, false, name === chosen)),
      other,
    );
    this.showTypedPort();
  }

  private showTypedPort(): void {
    this.typed.hidden = this.ports.value !== '';
  }
}
