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
