import type { Command } from '../../plugin/protocol/command.ts';
import type { TickwireClient } from '../client/client.ts';
import { byId, onSubmit } from './elements.ts';
import { report } from './notice.ts';

/** The transport's buttons, their keys, and the locate and tempo entries. */
export function startControls(client: TickwireClient): void {
  const buttons: Record<string, { key?: string; command: () => Command }> = {
    home: { key: 'home', command: () => ({ type: 'locate', position: { seconds: 0 } }) },
    stop: { command: () => ({ type: 'stop' }) },
    play: { command: () => ({ type: 'play' }) },
    record: { key: 'r', command: () => ({ type: 'record' }) },
    loop: { key: 'l', command: () => ({ type: 'loop', on: client.position().loop === null }) },
    tap: { key: 't', command: () => ({ type: 'tap' }) },
    downbeat: { key: '1', command: () => ({ type: 'downbeat' }) },
    earlier: { key: 'arrowleft', command: () => ({ type: 'nudge', frames: -1 }) },
    later: { key: 'arrowright', command: () => ({ type: 'nudge', frames: 1 }) },
  };
  for (const [id, { command }] of Object.entries(buttons)) {
    byId(id, HTMLButtonElement).addEventListener('click', () => report(client.command(command())));
  }

  document.addEventListener('keydown', (event) => {
    const typing = event.target instanceof HTMLInputElement || event.target instanceof HTMLSelectElement;
    if (typing || event.ctrlKey || event.metaKey || event.altKey) return;
    const key = event.key.toLowerCase();
    const command =
      key === ' '
        ? ({ type: 'toggle' } as const)
        : Object.values(buttons)
            .find((button) => button.key === key)
            ?.command();
    if (!command) return;
    event.preventDefault(); // Or Space would also press whichever button was clicked last.
    if (!event.repeat) report(client.command(command));
  });
  document.addEventListener('keyup', (event) => {
    if (event.key === ' ' && event.target instanceof HTMLButtonElement) event.preventDefault(); // Firefox clicks on release.
  });

  const entry = (form: string, id: string, send: (text: string) => Promise<void>): void => {
    const input = byId(id, HTMLInputElement);
    // Leaving the field hands the keys back to the transport.
    onSubmit(form, () => report(send(input.value).then(() => input.blur())));
  };
  entry('locate-form', 'position', (text) => client.locate(text));
  entry('tempo-form', 'new-tempo', (text) => client.setTempo(Number(text.replace(',', '.'))));
}
