/** A transport on the real clock, whose play toggles and whose stop rewinds when it is stopped already. */
public class Transport {
  boolean playing;
  double tempo = 120, playStart, beatsThen, then;

  static double now() { return System.nanoTime() / 1e9; }

  double beats() { return playing ? beatsThen + (now() - then) * tempo / 60 : playStart; }

  void moveTo(double beats) { beatsThen = beats; then = now(); }

  static Values.Flag flag() { boolean[] on = {false}; return new Values.Flag(() -> on[0], next -> on[0] = next); }

  static Values.Real real(double initial) { double[] at = {initial}; return new Values.Real(() -> at[0], next -> at[0] = next); }

  public record Signature(Values.Whole numerator, Values.Whole denominator) {}

  final Values.Flag isPlaying = new Values.Flag(() -> playing, on -> { if (on != playing) play(); });
  final Values.Flag record = flag(), punchIn = flag(), punchOut = flag(), loop = flag(), automation = flag();
  final Values.Real in = real(0), out = real(16), loopStart = real(0), loopLength = real(16);
  final Values.Real position = new Values.Real(this::beats, null);
  final Values.Real seconds = new Values.Real(() -> position.shown * 60 / tempo, null);
  final Values.Real start = new Values.Real(() -> playStart, beats -> playStart = beats);
  final Values.Real startSeconds = new Values.Real(() -> playStart * 60 / tempo, at -> playStart = at * tempo / 60);
  final Values.Ranged bpm = new Values.Ranged(() -> tempo, next -> { moveTo(beats()); tempo = next; });
  final Values.Text preRoll = new Values.Text(() -> "none", null);
  final Signature signature = new Signature(new Values.Whole(4), new Values.Whole(4));

  public void play() { moveTo(playStart); playing = !playing; }
  public void stop() { if (!playing) playStart = 0; playing = false; }
  public void jumpToPlayStartPosition() { moveTo(playStart); playing = true; }
  public Values.Flag isPlaying() { return isPlaying; }
  public Values.Flag isArrangerRecordEnabled() { return record; }
  public Values.Flag isPunchInEnabled() { return punchIn; }
  public Values.Flag isPunchOutEnabled() { return punchOut; }
  public Values.Flag isArrangerLoopEnabled() { return loop; }
  public Values.Flag isArrangerAutomationWriteEnabled() { return automation; }
  public Values.Real getInPosition() { return in; }
  public Values.Real getOutPosition() { return out; }
  public Values.Real arrangerLoopStart() { return loopStart; }
  public Values.Real arrangerLoopDuration() { return loopLength; }
  public Values.Real playPosition() { return position; }
  public Values.Real playPositionInSeconds() { return seconds; }
  public Values.Real playStartPosition() { return start; }
  public Values.Real playStartPositionInSeconds() { return startSeconds; }
  public Values.Ranged tempo() { return bpm; }
  public Values.Text preRoll() { return preRoll; }
  public Signature timeSignature() { return signature; }
}
