import { stateAt } from '../../plugin/protocol/state.ts';
import { DEFAULT_FORMAT } from '../../plugin/time/timecode-format.ts';

/** Feeds a signal to a follower as the bridge would, and gives the state after each message. */
export function follow(follower, signal) {
  return signal.map((message) => {
    follower.poll(message.at);
    follower.take(message.bytes, message.at);
    return { ...message, ...stateOf(follower, message.at) };
  });
}

export function stateOf(follower, at) {
  follower.poll(at);
  const { timeline, lock, known, rate } = follower;
  return {
    ...stateAt({ timeline, lock, known, format: { ...DEFAULT_FORMAT, rate: rate ?? '25' } }, at),
    epoch: timeline.epoch,
  };
}

/** How often the song moved or stopped once it was playing. */
export const interruptions = (states) =>
  new Set(states.slice(states.findIndex(({ playing }) => playing)).map(({ epoch }) => epoch)).size - 1;
