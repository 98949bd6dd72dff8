import { resolve } from 'node:path';
import { describe, expect, it } from 'vitest';
import { INPUTS, OUTPUTS } from '../../../bridge/app/connectors.ts';
import { allKinds } from '../../../bridge/app/kind-help.ts';
import { refusalOf, rightsOf, viewTokenOf } from '../../../bridge/app/server/access.ts';
import {
  checkRequest,
  permittedSpec,
  readOutputSpec,
  readSettings,
} from '../../../bridge/app/server/rights.ts';
import { fileOption } from '../../../bridge/core/spec/option.ts';
import { withPaths } from '../../../bridge/core/spec/paths.ts';
import { withoutSecrets } from '../../../bridge/core/spec/secrets.ts';
import { defineKind, splitSpec } from '../../../bridge/core/spec/spec.ts';
import { InputError } from '../../../plugin/input-error.ts';
import { Fields } from '../../../plugin/protocol/fields.ts';
import { toRefusal } from '../../../plugin/protocol/refusal.ts';

const [HERE, PHONE] = [{ local: true }, { local: false }];
const NOTHING = {
  source: 'auto',
  backup: [],
  in: [],
  rate: '',
  cues: '',
  'tempo-map': '',
  token: '',
  bind: '',
};

/** What `read` gives, or else its refusal as a client gets it. */
function outcome(read) {
  try {
    return read();
  } catch (error) {
    return toRefusal(error);
  }
}

const configure = (settings, access, inForce) =>
  outcome(() => readSettings(new Fields({ settings }, ''), { ...NOTHING, ...inForce }, access));
const output = (spec, inForce = []) =>
  outcome(() => readOutputSpec(new Fields({ spec }, ''), inForce, PHONE));

describe('who is local', () => {
  const host = '127.0.0.1:7780';
  const request = ({ origin, from = '127.0.0.1', url = '/' }) => ({
    url,
    headers: { host, origin },
    socket: { remoteAddress: from, localAddress: '192.168.1.2' },
  });

  it.each([
    [{}, true],
    [{ origin: `http://${host}` }, true],
    [{ from: '192.168.1.2' }, true],
    [{ from: '192.168.1.3' }, false],
    [{ from: '192.168.1.3', origin: `http://${host}` }, false],
    [{ origin: 'http://page.test' }, false],
    [{ origin: 'http://127.0.0.1:5173' }, false],
    [{ origin: 'null' }, false],
    [{ url: `/?token=${viewTokenOf(null)}` }, false],
  ])('%j is let in, and local is %s', (given, local) => {
    const allowOrigins = ['http://page.test', 'http://127.0.0.1:5173', 'null'];
    expect(refusalOf(request(given), { bind: '0.0.0.0', token: null, allowOrigins })).toBeNull();
    expect(rightsOf(request(given), null).local).toBe(local);
  });

  it('keeps install and quit for this computer, and lets a viewer only look', () => {
    const codes = (access) =>
      ['describe', 'command', 'install', 'quit'].map(
        (type) => outcome(() => checkRequest(type, access))?.code,
      );
    expect(codes(HERE)).toEqual(Array(4).fill(undefined));
    expect(codes(PHONE)).toEqual([undefined, undefined, 'local-only', 'local-only']);
    expect(codes({ viewOnly: true })).toEqual([undefined, ...Array(3).fill('view-only')]);
  });
});

describe('files', () => {
  it.each([
    { in: ['cues@A,file=a.json'] },
    { in: ['cues@A,file=-'] },
    { in: ['cues@A FILE=audio:x'] },
    { in: ['cues@A,file='] },
    { in: ['cues@A'] },
    { source: 'ltc@-' },
    { backup: ['ltc@code.wav'] },
    { cues: 'show.csv' },
    { 'tempo-map': 'song.mid' },
    { token: 'backstage' },
    { bind: '0.0.0.0' },
  ])('%j is only for this computer', (settings) => {
    expect(configure(settings, PHONE)).toMatchObject({ code: 'local-only', key: Object.keys(settings)[0] });
    expect(configure(settings, HERE)).toEqual(settings);
  });

  it('lets a phone keep a file that is in force, but only in the same use', () => {
    const inForce = { source: 'ltc@/show/code.wav', in: ['cues@A'] };
    const kept = {
      source: 'ltc@audio:USB',
      backup: ['ltc@/show/code.wav,channel=2'],
      in: ['cues@B,device=3', `cues@C,file=${resolve('tickwire-cues.json')}`],
    };
    expect(configure(kept, PHONE, inForce)).toEqual(kept);
    for (const file of ['/show/code.wav', 'tickwire-cues.json'])
      expect(
        configure({ in: [{ kind: 'cues', port: 'A', options: { file } }] }, PHONE, inForce),
      ).toMatchObject({
        code: 'local-only',
        option: 'file',
      });
  });

  it('guards a new kind by its declaration alone', () => {
    const options = { to: fileOption('Where it goes', { example: 'a.log' }) };
    const table = {
      log: defineKind({ title: 'Log', example: 'log', port: null, options, build: () => ({}) }),
    };
    const codeOf = (spec) => outcome(() => permittedSpec(spec, table, [], PHONE)).code;
    expect(['log', 'log,to=-'].map(codeOf)).toEqual([undefined, 'local-only']);
  });

  it('finds a file that is called - beside the config, like any other', () => {
    expect(withPaths('cues@A,file=-', INPUTS, (path) => `/show/${path}`)).toBe('cues@A,file=/show/-');
  });

  it('describes what holds a file or a secret', () => {
    const marked = Object.values(allKinds())
      .flat()
      .flatMap(({ name, portHolds, options }) => [
        ...(portHolds ? [`${name}@ ${portHolds}`] : []),
        ...options.flatMap((option) => (option.holds ? `${option.name}= ${option.holds}` : [])),
      ]);
    expect(new Set(marked)).toEqual(
      new Set([
        'reaper@ secret',
        'password= secret',
        'passcode= secret',
        'bridge@ secret',
        'ltc@ file',
        'file= file',
      ]),
    );
  });
});

describe('hidden secrets', () => {
  it.each(['reaper@http://me:a%40b@h:80', 'reaper@http://h:80 password=a,b c user=me'])(
    'come back into %s, as text or as parts',
    (spec) => {
      const shown = withoutSecrets(spec);
      for (const given of [shown, splitSpec(shown, OUTPUTS)])
        expect(splitSpec(output(given, ['clock@A', spec]), OUTPUTS)).toEqual(splitSpec(spec, OUTPUTS));
    },
  );

  it('are never sent to another address', () => {
    expect(output('reaper@http://other,password=***', ['reaper@http://h,password=x']).code).toBe(
      'secret-hidden',
    );
    const inForce = { source: 'bridge@ws://h/?token=backstage' };
    expect(configure({ backup: ['bridge@ws://other/?token=***'] }, HERE, inForce).code).toBe('secret-hidden');
    expect(configure({ backup: ['bridge@ws://h/?token=***'] }, HERE, inForce)).toEqual({
      backup: [inForce.source],
    });
  });
});

describe('a SPEC as parts', () => {
  it.each([
    { kind: 'clock', port: 'Synth, port 2', options: { name: 'Drums = loud', swing: '60' } },
    { kind: 'reaper', port: 'http://h', options: { password: 'p=q r,s', user: 'me' } },
    { kind: 'bitwig', port: null, options: {} },
  ])('is carried exactly: %j', (parts) => {
    expect(splitSpec(output(parts), OUTPUTS)).toEqual(parts);
  });

  it('takes numbers and switches', () => {
    expect(output({ kind: 'clock', port: 'A', options: { ppqn: 48, spp: false } })).toBe(
      'clock@A,ppqn=48,spp=false',
    );
  });

  it.each([
    [{ port: 'A,offset=5ms' }, { code: 'ambiguous-value' }],
    [{ port: 'A ' }, { code: 'ambiguous-value' }],
    [{ options: { swing: 60, name: 'a offset=5ms' } }, { code: 'ambiguous-value', option: 'name' }],
    [{ options: { name: 'a, b' } }, { code: 'ambiguous-value', option: 'name' }],
    [{ options: { swng: 60 } }, { code: 'unknown-option', kind: 'clock', option: 'swng' }],
    [{ options: { swing: 90 } }, { code: 'bad-option', option: 'swing' }],
    [{ options: { swing: [] } }, { code: 'bad-field', field: 'options' }],
    [{ swing: 60 }, { code: 'bad-field', field: 'spec' }],
    [{ port: null }, { code: 'port-needed' }],
    [{ port: 'udp://A' }, { code: 'bad-port' }],
    [{ kind: 'bitwig' }, { code: 'port-not-taken' }],
    [{ kind: 'clok' }, { code: 'unknown-kind' }],
  ])('is refused with %j', (change, refusal) => {
    expect(output({ kind: 'clock', port: 'A', ...change })).toMatchObject(refusal);
  });
});

it('makes an InputError as releases did, and gives every refusal a code', () => {
  const cause = new Error('Below.');
  expect(new InputError('No.', { cause })).toMatchObject({ message: 'No.', cause });
  expect([new InputError('No.'), cause].map(toRefusal)).toEqual([
    { error: 'No.', code: 'refused' },
    { error: 'Below.', code: 'internal' },
  ]);
});
