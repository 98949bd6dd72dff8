import { expect, it } from 'vitest';
import { withSharedSettings } from '../../../../bridge/platform/desks/desk-settings.ts';
import { readOsc } from '../../../hosts/osc-packets.js';
import { strictReader } from '../../../hosts/osc-stream.js';
import { DeskRig } from '../../../hosts/virtual-desk.js';

/**
 * A desk that reads only `wants`, and hangs up on the first wrong byte. A `patient` one waits for a whole wrong
 * message, and a `deaf` one never hangs up.
 */
function desk(wants, { framing, sendsState, manner } = {}) {
  const rig = Object.assign(new DeskRig(), { wants, fired: [] });
  rig.accept = (call) => {
    const read = strictReader(rig.wants);
    return (bytes) => {
      const packets = read(bytes);
      if (!packets && manner !== 'deaf' && (manner !== 'patient' || bytes.includes('/'))) call.hangUp();
      for (const packet of packets ?? [])
        rig.fired.push(...(/^\/cue\/(\d)/.exec(readOsc(packet)[0])?.[1] ?? ''));
    };
  };
  return rig.open({ type: 'tcp', framing }, { sendsState });
}

const BOTH = [false, true];

it.each(['slip', 'length'].flatMap((wants) => BOTH.map((sendsState) => [wants, sendsState])))(
  'gets every cue to a desk that wants %s (position sent: %s)',
  (wants, sendsState) => {
    const rig = desk(wants, { sendsState }).cues([1, 2, 3]);
    expect([rig.fired.join(''), rig.missed, rig.log, rig.lamp]).toEqual(['123', [], [], 'ok']);
  },
);

it('warns of a framing that no message has tried yet', () => {
  const rig = desk('length').run(10);
  expect([rig.lamp, rig.connection.advice]).toEqual([
    'warning',
    expect.stringContaining('add framing=length'),
  ]);
});

it('names the cue on which a desk hung up, does not repeat it, and gets the next through', () => {
  const rig = desk('length', { manner: 'patient' }).cues([1, 2, 3]);
  expect([rig.fired.join(''), rig.lamp]).toEqual(['23', 'ok']);
  expect(rig.missed).toEqual([expect.stringContaining('"/cue/1/start" may not have arrived')]);
});

it.each([
  ['slip', 'length'],
  ['length', 'slip'],
])('keeps framing=%s, names framing=%s, and is not working until the desk takes a cue', (framing, wants) => {
  for (const [sendsState, manner] of BOTH.flatMap((state) => [[state], [state, 'patient']])) {
    const rig = desk(wants, { framing, sendsState, manner }).cues([1]);
    rig.lamps = [];
    rig.cues([2, 3], 3.3);
    expect([rig.fired, new Set(rig.lamps), rig.missed.length]).toEqual([[], new Set(['fault']), 3]);
    expect(rig.log).toEqual([expect.stringContaining(`use framing=${wants}`)]);
    rig.wants = framing;
    rig.restart(0).cues([4]);
    expect([rig.fired, rig.lamp]).toEqual([['4'], 'ok']);
  }
});

it.each([
  ['as it connects', (call) => (call.hangUp(), () => {})],
  ['on any byte', (call) => call.hangUp],
])('is never working while a desk hangs up %s, and uses SLIP once it stops', (_, rudely) => {
  const rig = desk('slip', { sendsState: true, manner: 'deaf' });
  const { accept } = rig;
  rig.accept = rudely;
  rig.run(10);
  expect([new Set(rig.lamps), rig.log]).toEqual([
    new Set(['fault']),
    [expect.stringContaining('either framing')],
  ]);
  expect(rig.dials).toBeLessThan(23);
  rig.accept = accept;
  expect([rig.cues([1], 3).fired, rig.lamp]).toEqual([['1'], 'ok']);
});

it('is not working while a desk hangs up some seconds into each connection', () => {
  const rig = desk('slip', { sendsState: true });
  for (let count = 0; count < 2; count++) rig.run(4).restart(0);
  rig.lamps = [];
  for (let count = 0; count < 3; count++) rig.run(4).restart(0);
  expect([new Set(rig.lamps), rig.connection.fault]).toEqual([
    new Set(['fault']),
    expect.stringContaining('framing'),
  ]);
  expect(rig.run(9).lamp).toBe('ok');
});

it.each(['slip', 'length'].flatMap((wants) => [0, 3].map((seconds) => [wants, seconds])))(
  'keeps %s through a restart of %i s',
  (wants, seconds) => {
    for (const sendsState of BOTH) {
      const rig = desk(wants, { sendsState, manner: wants === 'slip' ? 'deaf' : undefined });
      rig.cues([1]).restart(seconds).cues([2]);
      expect([rig.fired.join(''), rig.missed, rig.lamp]).toEqual(['12', [], 'ok']);
    }
  },
);

it.each([
  ['before any cue', (rig) => rig.run(5).restart(0)],
  ['just after the first cue', (rig) => (rig.run(1).send('/first'), rig.run(0.1).restart(2))],
])('keeps SLIP through a restart %s', (_, restart) => {
  expect(restart(desk('slip', { manner: 'deaf' })).cues([1]).fired).toEqual(['1']);
});

it('names a cue that is due while there is no connection, and does not send it later', () => {
  const rig = desk('slip').cues([1]);
  rig.world.after(1, () => rig.send('/cue/2/start'));
  rig.restart(2).cues([3]);
  expect([rig.fired.join(''), rig.missed]).toEqual([
    '13',
    [expect.stringContaining('"/cue/2/start" was not sent')],
  ]);
});

it('lends a framing and a passcode to another output to the same desk, unless it has its own', () => {
  const plain = { type: 'tcp', host: '10.0.0.5', port: 3032 };
  const [given, own] = [
    { ...plain, framing: 'length', qlab: { passcode: '1' } },
    { ...plain, framing: 'slip', qlab: { passcode: '2' } },
  ];
  const elsewhere = { ...plain, port: 3033 };
  const all = [plain, given, own, elsewhere];
  expect(all.map((address) => withSharedSettings(address, all))).toEqual([given, given, own, elsewhere]);
});
