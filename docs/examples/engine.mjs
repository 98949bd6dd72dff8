// node engine.mjs      The engine with no bridge: time is an argument, so a second takes no time at all.
import {
  ClockRenderer,
  DEFAULT_FORMAT,
  InternalTransport,
  Lane,
  MtcFollower,
  MtcRenderer,
  TempoMap,
  addFrames,
  formatSongTime,
  formatTimecode,
  parseTimecode,
  secondsAt,
} from 'tickwire';

// Drop-frame code skips two labels at most minutes.
const label = addFrames(parseTimecode('00:00:59;29', '29.97df'), 1, '29.97df');
console.log('The next frame:', formatTimecode(label, '29.97df'));

// A song at 90 BPM, which starts at the instant 0.
const song = new InternalTransport(TempoMap.constant(90));
song.obey({ type: 'play' }, 0);

/** What a renderer sends before the instant `end`. */
function* render(renderer, end) {
  const lane = new Lane(renderer);
  lane.follow({ timeline: song.timeline, format: DEFAULT_FORMAT }, 0);
  for (let at = 0; at < end; at = lane.nextDue()) for (const bytes of lane.run(at)) yield { at, bytes };
}

const clocks = [...render(new ClockRenderer(), 1.99)].filter(({ bytes }) => bytes[0] === 0xf8);
console.log('Clocks in three beats:', clocks.length);

// A follower turns the bytes back into a timeline.
const follower = new MtcFollower();
for (const { at, bytes } of render(new MtcRenderer(), 2)) follower.take(bytes, at);
console.log('The follower is at', formatSongTime(secondsAt(follower.timeline, 2.02), DEFAULT_FORMAT));
