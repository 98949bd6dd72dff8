/** A project's tempo automation: straight in beats between points, flat outside them. Two points on one beat are a step. */
export class TempoCurve {
  constructor(points) {
    this.pieces = [];
    let seconds = 0;
    points.forEach(({ beats, tempo }, index) => {
      const next = points[index + 1];
      if (next?.beats === beats) return;
      const piece = { beats, seconds, tempo, slope: next ? (next.tempo - tempo) / (next.beats - beats) : 0 };
      this.pieces.push(piece);
      if (next) seconds += secondsInto(piece, next.beats - beats);
    });
    this.automated = points.length > 1;
  }

  static flat(tempo) {
    return new TempoCurve([{ beats: 0, tempo }]);
  }

  tempoAt(beats) {
    const piece = this.#pieceAt('beats', beats);
    return piece.tempo + piece.slope * (beats - piece.beats);
  }

  secondsOf(beats) {
    const piece = this.#pieceAt('beats', beats);
    return piece.seconds + secondsInto(piece, beats - piece.beats);
  }

  beatsOf(seconds) {
    const { beats, tempo, slope, seconds: from } = this.#pieceAt('seconds', seconds);
    const minutes = (seconds - from) / 60;
    return beats + (slope === 0 ? minutes * tempo : (tempo * Math.expm1(slope * minutes)) / slope);
  }

  #pieceAt(unit, value) {
    return this.pieces.findLast((piece) => piece[unit] <= value) ?? this.pieces[0];
  }
}

function secondsInto({ tempo, slope }, beats) {
  return 60 * (slope === 0 ? beats / tempo : Math.log1p((slope * beats) / tempo) / slope);
}
