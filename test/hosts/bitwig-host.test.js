import { expect, it } from 'vitest';
import { BitwigHost } from './bitwig-host.js';
import { VirtualWorld } from './virtual-world.js';

function faultsOf(init, flush = '') {
  const world = new VirtualWorld();
  const host = new BitwigHost(world).start(
    `loadAPI(12); var t; function init() { t = host.createTransport(); host.requestFlush(); ${init} } function flush() { ${flush} }`,
  );
  world.run(0.2);
  return host.faults.join();
}

it.each([
  ['t.isPlaying().get()', '', /markInterested/],
  ['', 't.isPlaying().markInterested()', /init only/],
  ['', 'host.createArranger()', /init only/],
  ['try { t.getTempo() } catch (e) {}', '', /deprecated/],
  ['t.playPosition().addRawValueObserver(function () {})', '', /does not exist/],
  ['t.arrangerLoopStart()', '', /needs API 15/],
  ['host.scheduleTask(function () {}, 0.5)', '', /long/],
  ['host.sendDatagramPacket("127.0.0.1", 9000, [200])', '', /signed/],
  ['setTimeout(function () {})', '', /not defined/],
  ['console.log(1)', '', /not defined/],
  ['"a".padStart(2)', '', /not a function/],
])('the model catches %s %s', (init, flush, complaint) => {
  expect(faultsOf(init, flush)).toMatch(complaint);
});

it('the model passes a script that keeps the rules', () => {
  expect(faultsOf('t.isPlaying().markInterested()', 't.isPlaying().get()')).toBe('');
});
