import { InputError } from '../../../plugin/input-error.ts';
import { option } from '../../core/spec/option.ts';

export interface ReaperAddress {
  readonly origin: string;
  /** `user:password` */
  readonly auth?: string;
}

export const REAPER_EXAMPLE = 'reaper@http://127.0.0.1:8080';
export const LOGIN_OPTIONS = {
  user: option(String, "The user name of REAPER's web interface", 'me'),
  password: option(String, 'Its password', 'secret'),
};

export function parseReaperAddress(text: string): ReaperAddress {
  try {
    const url = new URL(text.replace(/(\/\/|@)localhost\b/i, (_, before: string) => `${before}127.0.0.1`));
    if (url.protocol === 'http:') {
      const auth =
        url.username || url.password ? decodeURIComponent(`${url.username}:${url.password}`) : undefined;
      return { origin: url.origin, auth };
    }
  } catch {
    // Reported below, without the text, which may hold a password.
  }
  throw new InputError(
    "That is not the address of REAPER's web interface. Write http://127.0.0.1:8080, with ,user=NAME,password=TEXT after it for a login.",
  );
}

export const reaperId = ({ origin }: ReaperAddress): string => `reaper@${origin}`;

export function withLogin(
  address: ReaperAddress,
  { user, password }: { user?: string; password?: string },
): ReaperAddress {
  return user === undefined && password === undefined
    ? address
    : { ...address, auth: `${user ?? ''}:${password ?? ''}` };
}

export function describeReaperFault({ origin, auth }: ReaperAddress, cause: string | number): string {
  if (cause === 401) {
    return `REAPER at ${origin} ${auth ? 'refuses that password' : 'wants a password'}. Add user= and password= as set in its web interface.`;
  }
  const why = typeof cause === 'number' ? `HTTP ${cause}` : cause;
  return `REAPER does not answer at ${origin} (${why}). In REAPER, add a Web browser interface under Preferences > Control/OSC/web.`;
}
