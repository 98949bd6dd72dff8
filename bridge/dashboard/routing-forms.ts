import type { KindRole, SettingTexts } from '../../plugin/protocol/setup-messages.ts';
import type { TickwireClient } from '../client/client.ts';
import { button, byId, create, showList } from './elements.ts';
import { report } from './notice.ts';
import { SpecForm, editButton, type Catalogue } from './spec-form.ts';

/** A setting that is a list of SPECs. */
class SpecList {
  private readonly list = create('ul', { className: 'rows' });
  private readonly form: SpecForm;
  private specs: readonly string[] = [];

  constructor(
    private readonly client: TickwireClient,
    private readonly catalogue: Catalogue,
    private readonly key: string,
    private readonly role: KindRole,
    name: string,
  ) {
    this.form = new SpecForm(catalogue, {
      role,
      name,
      action: 'Add',
      submit: (spec) => this.set([...this.specs, spec]),
    });
    byId(`${key}-list`, HTMLElement).append(this.list, this.form.element);
  }

  show(settings: SettingTexts): void {
    this.specs = [settings[this.key] ?? []].flat();
    this.form.showPorts();
    showList(this.list, this.specs, (spec, index) => {
      const row = create(
        'li',
        {},
        create('div', { className: 'about' }, create('code', { textContent: spec })),
      );
      const others = (...between: string[]): string[] => [
        ...this.specs.slice(0, index),
        ...between,
        ...this.specs.slice(index + 1),
      ];
      const edit = editButton(row, this.catalogue, () => ({
        role: this.role,
        name: spec,
        spec,
        submit: (next) => this.set(others(next)),
      }));
      const remove = button('Remove', () => void report(this.set(others()), row), 'setup');
      for (const control of [edit, remove]) control.ariaLabel = `${control.textContent}: ${spec}`;
      row.append(edit, remove);
      return row;
    });
  }

  private set(specs: readonly string[]): Promise<void> {
    return this.client.request({ type: 'configure', settings: { [this.key]: specs } });
  }
}

/** The source, its backups, and the inputs. */
export class RoutingForms {
  private readonly source: SpecForm;
  private readonly lists: readonly SpecList[];
  private shown = '';

  constructor(client: TickwireClient, catalogue: Catalogue) {
    const submit = (source: string): Promise<void> =>
      client.request({ type: 'configure', settings: { source } });
    this.source = new SpecForm(catalogue, { role: 'source', name: 'Source', action: 'Use', submit });
    byId('choose-source', HTMLElement).append(this.source.element);
    this.lists = [
      new SpecList(client, catalogue, 'backup', 'source', 'New backup'),
      new SpecList(client, catalogue, 'in', 'input', 'New input'),
    ];
  }

  show(settings: SettingTexts): void {
    if (this.shown !== (this.shown = String(settings.source))) this.source.show(this.shown);
    this.source.showPorts();
    for (const list of this.lists) list.show(settings);
  }
}
