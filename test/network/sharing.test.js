import { execSync } from 'node:child_process';
import { once } from 'node:events';
import { afterEach, beforeAll, expect, it } from 'vitest';
import { WebSocket } from 'ws';
import { cleanUp, freePort, undoLater, until } from '../hosts/built-command.js';
import { openDashboard } from '../interop/browser.js';
import { needPrivateNetwork } from './link-peers.js';

beforeAll(needPrivateNetwork);
afterEach(cleanUp);

it('lets a phone in on a click, which can set up the show but name no file and install nothing', async () => {
  const { page, shows } = await openDashboard(['--http-port', String(await freePort())]);
  await page.click('#share-unit > summary');
  await page.click('#open-up');
  await page.waitForURL(/token=/);
  await shows('#control-link', 'http://10.222.0.1:');
  expect(await page.isVisible('#control-code')).toBe(true);

  execSync('ip addr replace 10.222.0.77/24 dev tw0');
  const phone = new WebSocket(await page.textContent('#control-link'), { localAddress: '10.222.0.77' });
  undoLater(() => (phone.terminate(), execSync('ip addr del 10.222.0.77/24 dev tw0')));
  const answers = [];
  phone.on('message', (text) => answers.push(JSON.parse(text)));
  await once(phone, 'open');
  const configure = (settings) => ({ type: 'configure', settings });
  const requests = [
    configure({ rate: '30' }),
    configure({ cues: 'x.csv' }),
    configure({ source: 'ltc@x.wav' }),
    configure({ in: ['cues@A,file=x'] }),
    { type: 'install', what: 'plugin' },
  ];
  requests.forEach((request, id) => phone.send(JSON.stringify({ v: 1, id, ...request })));
  const acks = () => answers.filter(({ type }) => type === 'ack').sort((a, b) => a.id - b.id);
  await until(() => acks().length === requests.length);
  expect(acks().map(({ error }) => error)).toEqual([
    undefined,
    ...Array(4).fill(expect.stringContaining('only for the computer')),
  ]);
});
