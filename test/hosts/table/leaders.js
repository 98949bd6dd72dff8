// The rows of the table: every signal, at every rate. A leader has
//   messages(course, random)    what it sends when: `{ at, playing, seconds, … }`, in order
//   encode(message, previous)   the bytes of one, after the impairments have had their way with it
//   open                        its wire, from wires.js
//   spec, settings              how a user would follow it
//   startingPlace(seconds)      a place near there from which it can play
//   interval, step              seconds between its messages in play, and between two places that it can name
//   freewheel, startsWithin     the manual's default, and the seconds that gear may take to start
//   saysStop                    whether it tells of a stop, or only falls silent
//   traits                      what it has that can be impaired:
//     positions        messages in play name a place       whole positions  each names all of one
//     counts           they only count, as clocks do       play flag        each says whether it plays
//     packets          a message can come twice            stamps           each has the sender's time
//     addresses        it can come from another computer   named senders    two can be told apart while both send
//     rate flag        it names its frame rate             timecode         it has frames, and a drop-frame flag
import { midiClock } from './clock-leader.js';
import { bitwig, plugin, reaper } from './daw-leaders.js';
import { RATES, artNet, fullFrames, ltc, quarterFrames } from './timecode-leaders.js';
import { rtpSession } from './wires.js';

const overRtp = (leader) => ({
  ...leader,
  spec: leader.spec.replace(/@.*/, '@rtp-listen://0.0.0.0'),
  open: rtpSession,
  traits: [...leader.traits, 'stamps'],
});

const rates = Object.keys(RATES).sort();
const tempos = [60, 97, 128, 174];
const announcingMtc = rates.map((rate) => quarterFrames(rate, { announces: true }));

const ROWS = {
  mtc: announcingMtc,
  'mtc-bare': rates.map((rate) => quarterFrames(rate, { announces: false })),
  'mtc-full': rates.map(fullFrames),
  ltc: rates.map(ltc),
  artnet: rates.map(artNet),
  clock: tempos.map(midiClock),
  'rtp-mtc': announcingMtc.map(overRtp),
  'rtp-clock': tempos.map(midiClock).map(overRtp),
  plugin: [plugin(128, 'CLAP', 120), plugin(512, 'VST3', 97), plugin(2048, 'CLAP', 140)],
  bitwig: [97, 140].map(bitwig),
  reaper: [97, 140].map(reaper),
};

export const LEADERS = Object.entries(ROWS).flatMap(([name, variants]) =>
  variants.map((leader) => ({ name, ...leader })),
);
