import { AudioEngine } from './audio-engine.js';
import { TempoCurve } from './tempo-curve.js';

/** Bitwig's transport, as its user and its API drive it. Every write lands late. */
export class BitwigTransport {
  /** How often the playhead was moved while it ran. */
  jumps = 0;
  /** Tempo writes that became automation points. */
  recordedAutomation = 0;
  markers = [];

  constructor(world, options) {
    this.options = options;
    this.engine = new AudioEngine(world, options);
    this.engine.change(0, () => ({
      playStart: 0,
      recording: false,
      punchesIn: false,
      punchesOut: false,
      punchIn: 0,
      punchOut: 0,
      preRollBars: 'none',
      looping: false,
      loopStart: 0,
      loopLength: 16,
      numerator: 4,
      denominator: 4,
      automationWrite: false,
    }));
  }

  truthAt(time) {
    return this.engine.truthAt(time);
  }

  set(fields) {
    this.#write(() => fields);
  }

  /** Toggles. Pausing this way moves the play-start marker to the playhead. */
  play() {
    this.#write((state) => (state.playing ? { playing: false, playStart: state.beats } : this.#from(state)));
  }

  stop() {
    const rewinds = this.options.stopWhenStopped === 'rewinds';
    this.#write((state) =>
      state.playing ? { playing: false, recording: false } : rewinds ? { playStart: 0 } : {},
    );
  }

  setPlaying(playing) {
    if (this.options.setPlaying === 'toggles') this.play();
    else this.#write((state) => (playing === state.playing ? {} : playing ? this.#from(state) : { playing }));
  }

  /** Starts playback if it was stopped. */
  jumpToPlayStart() {
    this.#write((state) => {
      if (state.playing) this.jumps++;
      return this.#from(state);
    }, this.options.locateDelay);
  }

  setPlayStartSeconds(seconds) {
    this.#write((state) => ({
      playStart:
        this.options.seconds === 'naive' ? (seconds * state.tempo) / 60 : state.curve.beatsOf(seconds),
    }));
  }

  /** Overrides any automation. */
  setTempo(tempo) {
    this.#write((state) => {
      if (state.automationWrite) this.recordedAutomation++;
      return { curve: TempoCurve.flat(Math.min(666, Math.max(20, tempo))) };
    });
  }

  restoreAutomation() {
    this.#write(() => (this.engine.project.automated ? { curve: this.engine.project } : {}));
  }

  /** What the user does with the mouse. */
  locate(beats) {
    this.#write((state) => ({
      playStart: beats,
      ...(state.playing && this.#from({ ...state, playStart: beats })),
    }));
  }

  /** How the API turns beats into seconds is unknown, so it is an option. */
  secondsShown(state, beats, isPlayhead) {
    if (this.options.seconds === 'naive') return (beats * 60) / state.tempo;
    return this.options.seconds === 'elapsed' && isPlayhead ? state.run : state.curve.secondsOf(beats);
  }

  /** Whether the take is being written at an instant. */
  recordsAt(time) {
    const { playing, recording, preRoll, beats, punchesIn, punchIn, punchesOut, punchOut } =
      this.truthAt(time);
    return (
      playing &&
      recording &&
      !preRoll &&
      !(punchesIn && beats < punchIn) &&
      !(punchesOut && beats >= punchOut)
    );
  }

  #from({ at, playing, playStart, curve, recording, preRollBars, numerator }) {
    const bars = recording && !playing ? { none: 0, one_bar: 1, two_bars: 2, four_bars: 4 }[preRollBars] : 0;
    const holds = bars > 0 && this.options.preRoll === 'holds';
    const beats = playStart - (holds ? 0 : bars * numerator);
    const seconds = curve.secondsOf(playStart) - curve.secondsOf(playStart - bars * numerator);
    if (bars > 0)
      this.engine.changeAt(at + seconds / this.engine.pace, () => ({ preRoll: false, held: false }));
    return { playing: true, beats, run: curve.secondsOf(beats), preRoll: bars > 0, held: holds };
  }

  #write(change, extraDelay = 0) {
    this.engine.change(this.options.writeDelay + extraDelay, (state) => {
      const next = { ...state, ...change(state) };
      return {
        ...next,
        loop: next.looping ? { start: next.loopStart, end: next.loopStart + next.loopLength } : null,
      };
    });
  }
}
