import { messageOf } from '../../plugin/input-error.ts';
import { create, withButtonNames } from './elements.ts';

const DONE_MS = 8000;

const notices = new WeakMap<Element, HTMLElement>();

/** Shows why the bridge refused a request, just below the controls that made it. Gives whether it was done. */
export async function report(request: Promise<unknown>, place: Element, done = ''): Promise<boolean> {
  const fault = await request.then(() => null, messageOf);
  notices.get(place)?.remove();
  if (fault === null && done === '') return true;
  const notice = create('p', {
    textContent: withButtonNames(fault ?? done),
    className: fault === null ? 'answer' : 'answer fault',
    role: fault === null ? 'status' : 'alert',
  });
  notices.set(place, notice);
  place.append(notice);
  if (fault === null) setTimeout(() => notice.remove(), DONE_MS);
  return fault === null;
}
