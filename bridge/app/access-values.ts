// The settings that say who may reach the bridge, as flags and the config file give them.
import { isIP } from 'node:net';
import { InputError, quote } from '../../plugin/input-error.ts';

export function parseBindAddress(text: string): string {
  const address = text.trim().toLowerCase() === 'localhost' ? '127.0.0.1' : text.trim();
  if (isIP(address)) return address;
  throw new InputError(
    `${quote(text)} is not an IP address. Give one of this machine's, or 0.0.0.0 for all of them.`,
  );
}

export function parseToken(text: string): string {
  if (/^[\w.~-]{8,200}$/.test(text)) return text;
  throw new InputError('A token has 8 to 200 letters, digits, or . _ ~ -');
}

/** `null` is what a page opened from a file calls itself. */
export function parseOrigin(text: string): string {
  if (text === 'null') return text;
  if (/^https?:\/\//i.test(text) && URL.canParse(text)) return new URL(text).origin;
  throw new InputError(
    `${quote(text)} is not an origin. Write it as a browser shows it, as in http://localhost:5173.`,
  );
}
