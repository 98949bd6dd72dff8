import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';

export interface Page {
  readonly type: string;
  readonly body: string;
  readonly headers?: Readonly<Record<string, string>>;
}

const built = (name: string): string => readFileSync(new URL(name, import.meta.url), 'utf8');
const hashOf = (text: string): string => `'sha256-${createHash('sha256').update(text).digest('base64')}'`;

let dashboard: Page | undefined;

/** One document with all that it needs, so that the token in its address covers everything. */
export const dashboardPage = (): Page => (dashboard ??= buildDashboard());

function buildDashboard(): Page {
  const [script, style] = [built('dashboard.js'), built('dashboard.css')];
  const body = built('dashboard.html')
    .replace('<!-- style -->', () => `<style>${style}</style>`)
    .replace('<!-- script -->', () => `<script type="module">${script}</script>`);
  const policy = [
    "default-src 'none'",
    `script-src ${hashOf(script)}`,
    `style-src ${hashOf(style)}`,
    "connect-src 'self' ws:",
    'img-src data:',
    "frame-ancestors 'none'",
    "form-action 'none'",
  ];
  return { type: 'text/html', body, headers: { 'content-security-policy': policy.join('; ') } };
}

export function clientLibrary(): Page {
  return { type: 'text/javascript', body: built('client.js') };
}

/** For a browser that came with no token, or a wrong one. */
export const TOKEN_PAGE: Page = {
  type: 'text/html',
  headers: { 'content-security-policy': "default-src 'none'; form-action 'self'; frame-ancestors 'none'" },
  body: `<!doctype html><html lang="en"><meta name="viewport" content="width=device-width"><meta name="color-scheme" content="dark">
<title>Tickwire needs its token</title><main><h1>Tickwire needs its token</h1>
<p>The token is the password at the end of the address that Tickwire shows on its own computer, under Share.
On that computer, double-click Tickwire again to open the dashboard.</p>
<form action="/"><label>Token <input name="token" autocapitalize="off" autofocus required></label> <button>Open</button></form></main></html>`,
};
