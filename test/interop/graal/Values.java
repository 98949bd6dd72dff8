import java.util.*;
import java.util.function.*;

/** The API's values, with its Java types and overloads. A script sees a change only on a tick. */
public class Values {
  public interface BooleanCallback { void valueChanged(boolean value); }
  public interface DoubleCallback { void valueChanged(double value); }
  public interface IntegerCallback { void valueChanged(int value); }
  public interface ObjectCallback<T> { void valueChanged(T value); }

  static final List<Cell<?>> watched = new ArrayList<>();

  public static class Cell<T> {
    T shown;
    final Supplier<T> read;
    final Consumer<T> write;
    final List<Consumer<T>> observers = new ArrayList<>();
    boolean told;

    Cell(Supplier<T> read, Consumer<T> write) { this.read = read; this.write = write; shown = read.get(); }

    public void markInterested() { if (!watched.contains(this)) watched.add(this); }

    void watch(Consumer<T> observer) { markInterested(); observers.add(observer); }

    boolean refresh() {
      T next = read.get();
      if (told && next.equals(shown)) return false;
      told = true;
      shown = next;
      for (var observer : observers) BitwigOnGraal.call(() -> observer.accept(next));
      return true;
    }
  }

  public static class Flag extends Cell<Boolean> {
    Flag(Supplier<Boolean> read, Consumer<Boolean> write) { super(read, write); }
    public boolean get() { return shown; }
    public void set(boolean value) { write.accept(value); }
    public void addValueObserver(BooleanCallback callback) { watch(callback::valueChanged); }
  }

  public static class Real extends Cell<Double> {
    Real(Supplier<Double> read, Consumer<Double> write) { super(read, write); }
    public double get() { return shown; }
    public void set(double value) { write.accept(value); }
    public void addValueObserver(DoubleCallback callback) { watch(callback::valueChanged); }
  }

  public static class Ranged extends Cell<Double> {
    Ranged(Supplier<Double> read, Consumer<Double> write) { super(read, write); }
    public double getRaw() { return shown; }
    public void setRaw(double value) { write.accept(value); }
    public void addRawValueObserver(DoubleCallback callback) { watch(callback::valueChanged); }
    public void restoreAutomationControl() {}
  }

  public static class Whole extends Cell<Integer> {
    Whole(int value) { super(() -> value, null); }
    public int get() { return shown; }
    public void addValueObserver(IntegerCallback callback) { watch(callback::valueChanged); }
    public void addValueObserver(IntegerCallback callback, int whenUnassigned) { watch(callback::valueChanged); }
  }

  public static class Text extends Cell<String> {
    Text(Supplier<String> read, Consumer<String> write) { super(read, write); }
    public String get() { return shown; }
    public void set(String value) { write.accept(value); }
    public void addValueObserver(ObjectCallback<String> callback) { watch(callback::valueChanged); }
  }
}
