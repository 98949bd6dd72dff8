import { Agent, get } from 'node:http';
import type { Instant } from '../../plugin/time/units.ts';
import { now } from '../monotonic-clock.ts';

export type HttpResult =
  { readonly status: number; readonly body: string; readonly at: Instant } | { readonly error: string };

/** Requests to one server, on one connection that is kept open. */
export interface HttpPoller {
  get(path: string, done: (result: HttpResult) => void): void;
  close(): void;
}

/** Outlasts a freeze that the follower can freewheel through. */
const TIMEOUT_MS = 4000;
const MAX_REPLY_BYTES = 1 << 20;

/** `auth` is `user:password`. */
export function openHttp(origin: string, auth?: string): HttpPoller {
  const agent = new Agent({ keepAlive: true, maxSockets: 1, noDelay: true });
  return {
    get(path, done) {
      let settled = false;
      const settle = (result: HttpResult): void => {
        if (!settled) done(result);
        settled = true;
      };
      const fail = ({ code, message }: NodeJS.ErrnoException): void => settle({ error: code ?? message });
      const request = get(origin, { path, agent, auth, timeout: TIMEOUT_MS }, (response) => {
        const at = now();
        let body = '';
        response.setEncoding('utf8');
        response.on('data', (text: string) => {
          if ((body += text).length > MAX_REPLY_BYTES) request.destroy(new Error('the reply is too long'));
        });
        response.on('error', fail);
        response.on('end', () => settle({ status: response.statusCode ?? 0, body, at }));
      });
      request.on('error', fail);
      request.on('timeout', () => request.destroy(new Error('no answer')));
    },
    close: () => agent.destroy(),
  };
}
