import { describe, expect, it } from 'vitest';
import { parsePortAddress } from '../../../bridge/core/port-address.ts';
import { announcements, playClock } from '../../hosts/gear.js';
import { rtpMachine } from '../../hosts/rtp-machine.js';
import { RtpPeer } from '../../hosts/rtp-peer.js';
import { atIndexes, inSoak, sweep } from '../../hosts/sweep.js';
import { VirtualBridge } from '../../hosts/virtual-bridge.js';
import { VirtualWorld } from '../../hosts/virtual-world.js';

const PORTS = { listens: 'rtp-listen://127.0.0.1', invites: 'rtp://127.0.0.1:6000' };

/** A playing bridge that sends clock to a peer, which sends it a note ten times a second unless it is `mute`. */
function rig(role, { mute = false, ...manner } = {}) {
  const world = new VirtualWorld();
  const show = { world, heard: [] };
  show.launch = () => {
    const outputs = [`clock@${PORTS[role]}`, 'clock@Gear'];
    show.bridge = new VirtualBridge(world, { source: 'internal', outputs }, { outputs: ['Gear'] });
    show.input = show.bridge.bridge.midiInputs.listen(parsePortAddress(PORTS[role]), (_, at) =>
      show.heard.push(at),
    );
    world.run(0.05);
    show.bridge.command('play');
  };
  show.launch();
  const peer = (show.peer = new RtpPeer(world, { to: role === 'listens' ? 5004 : undefined, ...manner }));
  const note = () => {
    peer.play([0x90, 60, 1]);
    world.after(0.1, note);
  };
  if (!mute) note();
  world.run(1.51);
  show.expectInStep = () => {
    const tickOf = (messages) => playClock(messages).at(-1).tick;
    expect(world.now() - peer.midi.at(-1).at).toBeLessThan(0.03);
    expect(Math.abs(tickOf(peer.midi) - tickOf(show.bridge.sent('Gear')))).toBeLessThanOrEqual(1);
    if (!mute) expect(world.now() - show.heard.at(-1)).toBeLessThan(0.11);
  };
  return show;
}

const MANNERS = Object.keys(PORTS).flatMap((role) =>
  ['invite', 'ignore', 'leave'].flatMap((onGoodbye) =>
    [false, true].map((mute) => ({ role, onGoodbye, mute })),
  ),
);

describe.each(sweep(MANNERS, atIndexes(2)))(
  'a bridge that $role, and a peer (mute: $mute) whose answer to a goodbye is to $onGoodbye,',
  ({ role, ...manner }) => {
    it.each(sweep([1.3, 2.5, 4, 7, 100], atIndexes(2)))(
      'are in step 1.5 s after an outage of %d s',
      (seconds) => {
        const { world, peer, expectInStep } = rig(role, manner);
        peer.cutOff = true;
        world.run(seconds);
        peer.cutOff = false;
        world.run(1.5);
        expectInStep();
      },
    );

    inSoak(it.each([1, 0]))('are in step 3 s after the peer restarts, its id changed by %i', (change) => {
      const { world, peer, expectInStep } = rig(role, manner);
      peer.restart(peer.ssrc + change);
      peer.midi.length = 0;
      world.run(3);
      expectInStep();
    });

    // A peer that obeys a goodbye and does not invite again cannot be helped.
    if (role === 'invites' || manner.onGoodbye !== 'leave')
      it('are in step 3 s after the bridge restarts', () => {
        const show = rig(role, manner);
        show.bridge.kill();
        show.world.run(0.5);
        show.launch();
        // A stream that starts afresh has new sequence numbers, which a peer that kept its session must put up with.
        show.peer.takeAnySequence();
        show.world.run(2.9);
        show.expectInStep();
      });
  },
);

describe.each(sweep(Object.keys(PORTS), atIndexes(0)))('a bridge that %s', (role) => {
  it.each(sweep([0, 1], atIndexes(0)))(
    'lets no message of an old session disturb the new one (id changed by %i)',
    (change) => {
      const { world, peer, bridge, expectInStep } = rig(role);
      const old = { token: peer.token, ssrc: peer.ssrc };
      peer.restart(peer.ssrc + change);
      world.run(role === 'invites' ? 3 : 0.5);
      const before = [announcements(peer.midi), [...peer.words], [...bridge.log]];
      for (const type of ['BY', 'NO', 'OK', ...(role === 'listens' ? ['IN'] : [])])
        for (const side of [0, 1]) peer.say(side, type, old);
      for (const token of [0, 4242]) peer.say(0, 'BY', { ...old, token });
      peer.exchange([], old.ssrc);
      peer.play([0xfe], old.ssrc);
      world.run(1.5);
      expect([announcements(peer.midi), peer.words, bridge.log]).toEqual(before);
      expectInStep();
    },
  );

  it.each(
    sweep(
      [
        ['its token', 0.01],
        ['no token, as a Mac does', 0.8],
      ],
      atIndexes(1),
    ),
  )('takes a goodbye with %s', (how, seconds) => {
    const { world, peer, bridge } = rig(role);
    peer.say(0, 'BY', how === 'its token' ? {} : { token: 0 });
    peer.cutOff = true;
    world.run(seconds);
    expect(bridge.log.at(-1)).toContain('has left');
  });

  inSoak(it)('does not relocate gear after a stall of 2 s, whenever it begins', () => {
    const { world, peer, bridge, expectInStep } = rig(role, { mute: true });
    const before = [announcements(peer.midi), [...bridge.log]];
    for (let round = 0; round < 10; round++) {
      const ends = world.now() + 2;
      world.route = () => [Math.max(0.0002, ends - world.now())];
      world.run(3.07);
    }
    expect([announcements(peer.midi), bridge.log]).toEqual(before);
    expectInStep();
  });

  inSoak(it)('gets back a peer that answers no exchange, after 100 s', () => {
    const { world, peer, expectInStep } = rig(role, { answers: false });
    peer.cutOff = true;
    world.run(100);
    peer.cutOff = false;
    world.run(1.5);
    expectInStep();
  });
});

describe('a listener', () => {
  inSoak(it.each(['playing', 'stopped']))(
    'tells one peer its place again while %s, and disturbs no other',
    (state) => {
      const { world, peer, bridge } = rig('listens');
      const other = new RtpPeer(world, { port: 6002, to: 5004 });
      world.run(0.5);
      peer.cutOff = true;
      world.run(1);
      bridge.command('locate', { position: '9|1' });
      if (state === 'stopped') bridge.command('stop');
      world.run(4);
      const before = announcements(other.midi);
      peer.cutOff = false;
      world.run(1.5);
      expect(announcements(other.midi)).toEqual(before);
      const place = ({ midi }) => playClock([...midi, { bytes: [0xfb] }, { bytes: [0xf8] }]).at(-1).tick;
      expect([place(peer), announcements(peer.midi).at(-1).slice(0, 2)]).toEqual([
        place(other),
        state === 'playing' ? 'FB' : 'F2',
      ]);
    },
  );

  it('answers strangers sparingly, and does not follow them', () => {
    const { world, heard } = rig('listens', { mute: true });
    const replies = new Map();
    const packet = Buffer.from('80610001000000000000000901f8', 'hex');
    for (let port = 7000; port < 7400; port++)
      world.bind(port, () => replies.set(port, (replies.get(port) ?? 0) + 1));
    for (let round = 0; round < 10; round++) {
      for (let port = 7001; port < 7400; port += 2) world.send(5005, packet, port);
      world.run(0.1);
    }
    // 16 goodbyes at once and 16 a second, each followed by at most one exchange.
    expect([replies.get(7000), Math.max(...replies.values()), heard]).toEqual([1, 1, []]);
    expect(replies.size).toBeLessThanOrEqual(2 * 32);
  });

  it.each([
    ['jitter', 0.015, expect.stringMatching(/time stamps of "M" do not match/)],
    ['no jitter', 0, null],
  ])('has advice on stamps of zero only with jitter (%s)', (_, jitter, advice) => {
    const world = new VirtualWorld();
    const { bridge } = new VirtualBridge(world, { source: 'internal' });
    const input = bridge.midiInputs.listen(parsePortAddress(PORTS.listens), () => {});
    world.run(0.05);
    const machine = rtpMachine(world, { stamp: () => 0 });
    world.run(0.05);
    for (let clock = 0; clock < 24; clock++)
      world.after(clock / 48 + jitter * world.random(), () => machine.send(0, [0xf8]));
    world.run(0.6);
    expect(input.advice()).toEqual(advice);
  });
});
