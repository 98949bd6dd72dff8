import { expect, it } from 'vitest';
import { rejoinSpecs } from '../../../bridge/app/commands/usage.ts';
import { OUTPUTS } from '../../../bridge/app/connectors.ts';
import { buildSpec, splitSpec } from '../../../bridge/core/spec/spec.ts';

it.each([
  ['clock@TR-8 offset=-12ms', 'TR-8', { offset: '-12ms' }],
  ['clock@USB MIDI 2  ppqn=48 Offset=1f,swing=60', 'USB MIDI 2', { ppqn: '48', offset: '1f', swing: '60' }],
  ['clock@TR-8, offset=1f', 'TR-8', { offset: '1f' }],
  ['clock@virtual:Set a=b', 'virtual:Set a=b', {}],
  ['bitwig steer=tempo', null, { steer: 'tempo' }],
  [
    'reaper@http://host:8080 user=me password=my steel=door',
    'http://host:8080',
    { user: 'me', password: 'my steel=door' },
  ],
])('a space stands for the comma in %s', (spec, port, options) => {
  expect(splitSpec(spec, OUTPUTS)).toMatchObject({ port, options });
});

it("takes a slip after a space for an option, and not for part of a port's name", () => {
  expect(() => buildSpec('clock@TR-8 ofset=1f', OUTPUTS)).toThrow('Did you mean "offset"');
});

it('joins again what a shell has split', () => {
  const rejoined = (line) => rejoinSpecs(line.split(' ')).join(' ');
  expect(
    rejoined('run --out clock@A ppqn=48 offset=1f --take in=1s out=2s --out=mtc@A rate=30 --token a=b c=d'),
  ).toBe('run --out clock@A,ppqn=48,offset=1f --take in=1s,out=2s --out=mtc@A,rate=30 --token a=b c=d');
});
