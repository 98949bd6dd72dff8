// The true course of a song, which a leader tells of and gear is judged against. Times count from the cell's start.

/**
 * The song rests at `from` seconds, plays from `playAt` to `stopAt`, and rests again until `endAt`. It never plays if
 * the two are equal. `moves` are the places, `{ at, seconds }`, to which it is put after `stopAt`. With `repeats`, the
 * leader keeps sending at its usual pace while it rests.
 */
export class Course {
  constructor({ from, playAt, stopAt, endAt, moves = [], repeats = false }) {
    Object.assign(this, { from, playAt, stopAt, endAt, moves, repeats });
  }

  get plays() {
    return this.stopAt > this.playAt;
  }

  with(changes) {
    return new Course({ ...this, ...changes });
  }

  playsAt(time) {
    return time >= this.playAt && time < this.stopAt;
  }

  secondsAt(time) {
    const move = this.moves.findLast(({ at }) => at <= time);
    return move?.seconds ?? this.from + Math.max(0, Math.min(time, this.stopAt) - this.playAt);
  }

  /** Instants `interval` apart over the whole course. The one at `playAt` has the count 0. */
  grid(interval) {
    const instants = [];
    for (let count = Math.ceil(-this.playAt / interval); this.playAt + count * interval < this.endAt; count++)
      instants.push({ count, at: this.playAt + count * interval });
    return instants;
  }
}

export const inOrder = (messages) => messages.toSorted((a, b) => a.at - b.at);
