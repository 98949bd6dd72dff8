import { ClockFollower } from '../../plugin/follow/clock-follower.ts';
import { MmcFollower } from '../../plugin/follow/mmc-follower.ts';
import { MtcFollower } from '../../plugin/follow/mtc-follower.ts';
import { secondsToFrames } from '../../plugin/time/rate.ts';
import { songToFrames } from '../../plugin/time/timecode-format.ts';
import { framesPerDay, parseTimecode, timecodeToFrames } from '../../plugin/time/timecode.ts';
import { positionAt } from '../../plugin/time/timeline.ts';
import { VirtualBridge } from './virtual-bridge.js';
import { VirtualWorld } from './virtual-world.js';

/** After a command or a wrap, followers get this long before they are judged. */
const SETTLE_SECONDS = 0.7;

/** A pointer wraps after this many beats. */
const POINTER_BEATS = 4096;

/** At rest, a position this close to a frame's start is in that frame. */
const REST_SLACK = 0.001;

const shortWay = (difference, whole) => Math.abs(difference - whole * Math.round(difference / whole));

/**
 * Works the transport at random, in a song that crosses midnight, and reads each output back with our own followers.
 * Gives each one's worst disagreement with the source: in seconds, or for Art-Net in frames.
 */
export function soak(rate, hours, seed = 1) {
  const world = new VirtualWorld(seed);
  const { random } = world;
  const format = { rate, start: parseTimecode('23:58:00:02') };
  const outputs = ['mtc@virtual:mtc', 'clock@virtual:clock', 'mmc@virtual:mmc', 'artnet@udp://127.0.0.1'];
  const bridge = new VirtualBridge(world, { source: 'internal', ...format, outputs });
  const options = { rateFor: () => rate, start: format.start };
  const followers = {
    'virtual:mtc': new MtcFollower(options),
    'virtual:clock': new ClockFollower(),
    'virtual:mmc': new MmcFollower(options),
  };
  const result = { mtc: 0, clock: 0, mmc: 0, artnet: 0, checks: 0, midnights: 0 };
  let packet;
  bridge.sent = () => [];
  bridge.onSend = (port, bytes) =>
    followers[port] ? followers[port].take(bytes, world.now()) : (packet = bytes);
  const source = () => positionAt(bridge.bridge.hub.transport.timeline, world.now());

  const commands = [
    () => bridge.command('play'),
    () => bridge.command('stop'),
    () =>
      bridge.command('locate', { position: { seconds: random.between(0, random.pick([125, 125, 3000])) } }),
    // A fall to a third of the tempo takes a follower a few beats.
    () => (bridge.command('tempo', { bpm: random.between(60, 200) }), world.run(SETTLE_SECONDS)),
    () =>
      bridge.command('loop', {
        on: random() < 0.4,
        start: Math.ceil(Math.max(0, source().beats - 8) * 4) / 4,
        length: Math.ceil(random.between(32, 128)) / 4,
      }),
  ];

  function check(here) {
    const heard = (port) => (
      followers[port].poll(world.now()),
      positionAt(followers[port].timeline, world.now())
    );
    const note = (name, error, { speed } = here) =>
      (result[name] = Math.max(result[name], Math.sign(speed) === here.speed ? error : Infinity));
    const [mtc, clock, mmc] = Object.keys(followers).map(heard);
    // At rest, a full frame names the frame that the song is in, and a pointer the next sixteenth.
    const beyond = (error, step) => (here.speed === 0 ? Math.max(0, error - step) : error);
    note('mtc', beyond(Math.abs(mtc.seconds - here.seconds), 1 / secondsToFrames(1, rate)), mtc);
    note('clock', (beyond(shortWay(clock.beats - here.beats, POINTER_BEATS), 0.25) * 60) / here.tempo, clock);
    note('mmc', Math.abs(mmc.seconds - here.seconds), mmc);
    const [frames, seconds, minutes, hour] = packet.slice(14);
    note(
      'artnet',
      shortWay(
        timecodeToFrames({ hours: hour, minutes, seconds, frames }, rate) +
          0.5 -
          songToFrames(here.seconds + (here.speed === 0 ? REST_SLACK : 0), format),
        framesPerDay(rate),
      ),
    );
    result.checks++;
  }

  for (const end = world.now() + hours * 3600; world.now() < end;) {
    random.pick(commands)();
    for (let steps = random.between(0, 20); steps > 0; steps--) {
      const before = source();
      world.run(SETTLE_SECONDS);
      const here = source();
      if (before.speed && before.seconds < 120 && here.seconds >= 120) result.midnights++;
      if (here.lap === before.lap && !(here.loop && (here.loop.end - here.beats) ** 2 < 0.001)) check(here);
    }
  }
  return result;
}
