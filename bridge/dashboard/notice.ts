import { messageOf } from '../../plugin/input-error.ts';
import { byId } from './elements.ts';

const SHOWN_MS = 8000;
let hiding: number | undefined;

function showNotice(text: string): void {
  const notice = byId('notice', HTMLElement);
  notice.textContent = text;
  notice.hidden = text === '';
  clearTimeout(hiding);
  hiding = setTimeout(() => (notice.hidden = true), SHOWN_MS);
}

/** Shows why the bridge refused a request, if it does. */
export function report(request: Promise<void>, done = ''): void {
  request.then(
    () => showNotice(done),
    (error: unknown) => showNotice(messageOf(error)),
  );
}
