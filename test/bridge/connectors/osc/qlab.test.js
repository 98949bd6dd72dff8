import { describe, expect, it } from 'vitest';
import { SlipReplies, readReply } from '../../../../bridge/platform/desks/qlab-messages.ts';
import { osc } from '../../../hosts/osc-packets.js';
import { slip, strictReader } from '../../../hosts/osc-stream.js';
import { QLab, REPLY_PORT, workspace } from '../../../hosts/qlab.js';
import { atIndexes, sweep } from '../../../hosts/sweep.js';
import { DeskRig } from '../../../hosts/virtual-desk.js';

function connect(type, model, access = { passcode: '0123' }, options = {}) {
  const rig = new DeskRig();
  const qlab = new QLab(() => rig.world.now(), model);
  rig.accept = (call) => {
    const read = strictReader('slip');
    return (bytes) => {
      for (const packet of read(bytes))
        for (const reply of qlab.receive(packet, call, false).replies) call.write(slip(reply));
    };
  };
  rig.receive = (packet) => {
    const { replies, port } = qlab.receive(packet, 'tickwire', true);
    for (const reply of replies) rig.world.send(port, reply);
  };
  return [rig.open({ type, qlab: access ?? undefined }, options), qlab];
}

const saying = (words) => expect.stringMatching(words);

describe.each(
  sweep(
    [
      ['tcp', 4],
      ['tcp', 5],
      ['udp', 4],
      ['udp', 5],
    ],
    atIndexes(3),
  ),
)('over %s, QLab %i', (type, version) => {
  it('gets the passcode before any cue, and is still open to us after two idle minutes', () => {
    const [rig, qlab] = connect(type, { version });
    rig.run(0.16).send('/cue/1/start');
    rig.run(120);
    expect(qlab.heard.filter((address) => address === '/connect')).toHaveLength(1);
    rig.cues([2]);
    expect([qlab.fired, new Set(rig.lamps), rig.missed]).toEqual([['1', '2'], new Set(['ok']), []]);
  });

  it('gets it again after a restart', () => {
    const [rig, qlab] = connect(type, { version });
    rig.cues([1]);
    qlab.restart();
    rig.restart(0).cues([2], 0.1).run(3);
    expect([qlab.fired, rig.lamp, rig.missed]).toEqual([['1', '2'], 'ok', []]);
  });

  it('is said to have no workspace until one is opened, also after one is closed', () => {
    const [rig, qlab] = connect(type, { version, workspaces: [] });
    for (const cue of [1, 2]) {
      expect(rig.run(5).connection.fault).toEqual(saying('no workspace open'));
      qlab.workspaces = [workspace()];
      expect(rig.run(3).lamp).toBe('ok');
      rig.cues([cue]);
      qlab.workspaces = [];
    }
    expect(qlab.fired).toEqual(['1', '2']);
  });

  it('is not hammered with a wrong passcode, and works once it is changed there', () => {
    const [rig, qlab] = connect(type, { version }, { passcode: '9876' });
    rig.cues(Array(20).fill(1), 3);
    expect([qlab.wrongPasscodes, qlab.fired, new Set(rig.lamps)]).toEqual([3, [], new Set(['fault'])]);
    expect(rig.log).toEqual([saying('refuses the passcode. Give passcode=')]);
    expect([...rig.log, ...rig.missed].join()).not.toContain('9876');
    qlab.workspaces[0].passcode = '9876';
    expect(rig.run(10).lamp).toBe('ok');
  });

  it('has its error for an unknown cue shown, and takes the next', () => {
    const [rig, qlab] = connect(type, { version });
    rig.cues([9, 1]);
    expect([qlab.fired, rig.lamp]).toEqual([['1'], 'ok']);
    expect(rig.missed).toEqual([saying('"/cue/9/start" with an error. .*has that cue')]);
  });

  it('is missed when it stops answering', () => {
    const [rig, qlab] = connect(type, { version });
    rig.run(1);
    qlab.receive = () => ({ replies: [] });
    expect(rig.run(8).connection.fault).toEqual(saying('stopped answering'));
    delete qlab.receive;
    expect(rig.run(3).lamp).toBe('ok');
  });
});

describe.each(sweep(['tcp', 'udp'], atIndexes(0)))('over %s, QLab 5', (type) => {
  it('is said to want a passcode before any cue, until it is opened to all', () => {
    const [rig, qlab] = connect(type, {}, {});
    expect(rig.run(1).connection.fault).toEqual(saying('without a passcode. Add passcode='));
    qlab.workspaces[0].open = ['view', 'control'];
    expect([rig.cues([1], 3).lamp, qlab.fired, qlab.wrongPasscodes]).toEqual(['ok', ['1'], 0]);
  });

  it('is not working after it denied a cue to a client that may only view, until it takes one', () => {
    const [rig, qlab] = connect(type, { workspaces: [workspace({ open: ['view'] })] }, {});
    expect([rig.cues([1], 9).connection.fault, rig.missed]).toEqual([
      saying('Control'),
      [saying('denied "/cue/1')],
    ]);
    qlab.workspaces[0].open = ['view', 'control'];
    expect(rig.cues([2]).lamp).toBe('ok');
  });

  it('names a passcode that may not run cues', () => {
    const [rig] = connect(type, { workspaces: [workspace({ rights: ['view', 'edit'] })] });
    expect(rig.run(1).connection.fault).toEqual(saying('Tick Control'));
  });

  it('works beside a workspace with another passcode, and does not hammer that', () => {
    const [rig, qlab] = connect(type, { workspaces: [workspace({ id: 'B2', passcode: '5' }), workspace()] });
    rig.cues([1, 2], 10);
    expect([qlab.fired, qlab.wrongPasscodes, rig.missed, rig.log]).toEqual([['1', '2'], 1, [], []]);
  });

  it('brings advice, and no fault, if it is sent the position', () => {
    const [rig] = connect(type, {}, undefined, { sendsState: true });
    expect([rig.run(2).lamp, rig.connection.advice, rig.missed]).toEqual([
      'warning',
      saying('state=off'),
      [],
    ]);
  });
});

it('asks nothing of a desk on another TCP port until it denies a cue as QLab does', () => {
  const [rig, qlab] = connect('tcp', {}, null);
  expect([rig.run(10).lamp, qlab.heard]).toEqual(['ok', []]);
  expect(rig.cues([1]).connection.fault).toEqual(saying('Add passcode='));
});

it('does not hammer a QLab that hangs up after each wrong passcode', () => {
  const [rig, qlab] = connect('tcp', {}, { passcode: '9' });
  for (let count = 0; count < 30; count++) rig.run(1).restart(0);
  expect(qlab.wrongPasscodes).toBeLessThan(5);
});

it("frees QLab's usual reply port once the answers come to our own", () => {
  const [rig] = connect('udp', {});
  expect(rig.run(3).world.bind(REPLY_PORT, () => {})).not.toBeNull();
  expect(rig.cues([9]).missed).toHaveLength(1);
});

it.each([
  [{ passcode: '0123' }, 'ok', true],
  [{ passcode: '9' }, 'warning', true],
  [{}, 'ok', false],
])('with the usual reply port taken, %j is %s', (access, lamp, diverts) => {
  const [rig, qlab] = connect('udp', {}, access);
  rig.world.bind(REPLY_PORT, () => {});
  expect([rig.run(60).lamp, qlab.heard.includes('/udpReplyPort')]).toEqual([lamp, diverts]);
  expect(qlab.wrongPasscodes).toBeLessThan(6);
});

it('shows no text of a reply, and no reply to a message that we did not send', () => {
  const [rig] = connect('tcp', {});
  rig.run(1).send('/cue/1/start');
  const hostile = JSON.stringify({ status: 'error', address: '\x1b[2J<b>', data: '\x1b[2J<b>' });
  for (const address of ['/reply/cue/1/start', '/reply/\x1b[2J'])
    for (const call of rig.calls) call.write(slip(osc(address, 's', hostile)));
  expect(rig.run(1).missed).toEqual([saying(/^[\w:/. ]+"\/cue\/1\/start"[\w.,' ]+$/)]);
});

it('reads replies however the stream is cut, and skips what is damaged or long', () => {
  const reply = (text) => osc('/reply/workspace/A1/go', 's', text);
  const junk = ['', 'null', '[]', '{"status":7}', `{"status":"ok","data":"${'x'.repeat(3000)}"}`].map(reply);
  const good = reply('{"status":"denied","data":"\u06c0"}');
  const stream = Buffer.concat([...junk, osc('/reply'), good].map(slip));
  for (const step of [7, 1000, stream.length]) {
    const [reader, found] = [new SlipReplies(), []];
    for (let at = 0; at < stream.length; at += step)
      found.push(...reader.push(stream.subarray(at, at + step)));
    expect(found).toEqual([{ address: '/go', status: 'denied', data: '\u06c0' }]);
  }
  for (let length = 0; length < good.indexOf('}'); length++)
    expect(readReply(good.subarray(0, length))).toBeNull();
});
