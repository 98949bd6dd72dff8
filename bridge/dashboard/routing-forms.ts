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
  private turn: Promise<void> = Promise.resolve();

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
      submit: (spec) => this.change((specs) => [...specs, spec]),
    });
    byId(`${key}-list`, HTMLElement).append(this.list, this.form.element);
  }

  show(settings: SettingTexts): void {
    this.specs = [settings[this.key] ?? []].flat();
    this.form.showPorts();
    showList(this.list, this.specs, (spec) => {
      const row = create(
        'li',
        {},
        create('div', { className: 'about' }, create('code', { textContent: spec })),
      );
      const replace = (...next: string[]): Promise<void> =>
        this.change((specs) => specs.flatMap((one) => (one === spec ? next : one)));
      const edit = editButton(row, this.catalogue, () => ({
        role: this.role,
        name: spec,
        spec,
        submit: replace,
      }));
      const remove = button('Remove', () => void report(replace(), row), 'setup');
      for (const control of [edit, remove]) control.ariaLabel = `${control.textContent}: ${spec}`;
      row.append(edit, remove);
      return row;
    });
  }

  /** The whole list is sent, so each change waits for the last. Otherwise a quick second would undo the first. */
  private change(edit: (specs: readonly string[]) => readonly string[]): Promise<void> {
    const done = this.turn.then(async () => {
      const specs = edit(this.specs);
      await this.client.request({ type: 'configure', settings: { [this.key]: specs } });
      this.specs = specs;
    });
    this.turn = done.catch(() => undefined);
    return done;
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
