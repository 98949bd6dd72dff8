import java.io.IOException;
import java.net.*;
import java.util.*;
import java.util.concurrent.*;

/** What a script is given as `host`. */
public class Host {
  public interface DataCallback { void dataReceived(byte[] data); }
  public interface MidiCallback { void midiReceived(int status, int first, int second); }
  public interface SysexCallback { void sysexDataReceived(String hex); }
  public interface Signal { void call(); }
  public record Marker(Values.Flag exists, Values.Text name, Values.Real position) {}

  final Transport transport = new Transport();
  final Map<String, String> stored = new HashMap<>();
  final Queue<Runnable> tasks = new ConcurrentLinkedQueue<>(), inbox = new ConcurrentLinkedQueue<>();
  final DatagramSocket sender;
  final boolean secondThread;
  volatile boolean flushWanted;
  Signal button;
  MidiCallback midi;
  SysexCallback sysex;

  Host(boolean secondThread) throws IOException { this.secondThread = secondThread; sender = new DatagramSocket(); }

  public class Settings {
    public Values.Text getStringSetting(String label, String category, int length, String initial) {
      return new Values.Text(() -> stored.getOrDefault(label, initial), next -> { stored.put(label, next); say("setting", label + ": " + next); });
    }
    public Values.Text getEnumSetting(String label, String category, String[] choices, String initial) {
      if (!List.of(choices).contains(initial)) throw new IllegalArgumentException(label);
      return getStringSetting(label, category, 0, initial);
    }
    public Values.Text getEnumSetting(String label, String category, Enum<?> initial) { throw new IllegalArgumentException(label); }
    public Values.Flag getBooleanSetting(String label, String category, boolean initial) {
      return new Values.Flag(() -> stored.containsKey(label) ? stored.get(label).equals("true") : initial, next -> stored.put(label, "" + next));
    }
    public Values.Ranged getNumberSetting(String label, String category, double low, double high, double step, String unit, double initial) {
      return new Values.Ranged(() -> Double.parseDouble(stored.getOrDefault(label, "" + initial)), null);
    }
    public Settings getSignalSetting(String label, String category, String action) { return this; }
    public void addSignalObserver(Signal signal) { button = signal; }
  }

  public class Arranger {
    public Arranger createCueMarkerBank(int size) { return this; }
    public Marker getItemAt(int index) {
      return new Marker(new Values.Flag(() -> index < 8, null), new Values.Text(() -> "Größe ♪ " + index, null), Transport.real(16 * index));
    }
  }

  public class Ports {
    public void setMidiCallback(MidiCallback callback) { midi = callback; }
    public void setSysexCallback(SysexCallback callback) { sysex = callback; }
    public void sendMidi(int status, int first, int second) { say("midi", "%02X %02X %02X".formatted(status, first, second)); }
    public void sendSysex(String hex) { say("midi", hex); }
    public void sendSysex(byte[] bytes) { say("midi", HexFormat.ofDelimiter(" ").withUpperCase().formatHex(bytes)); }
  }

  static void say(String kind, String text) { System.out.println(kind + " " + text); }

  public void defineController(String vendor, String name, String version, String id) { say("error", "deprecated"); }
  public void defineController(String vendor, String name, String version, String id, String author) { UUID.fromString(id); }
  public void defineMidiPorts(int inputs, int outputs) {}
  public Transport createTransport() { return transport; }
  public Arranger createArranger() { return new Arranger(); }
  public Arranger createArranger(int window) { return new Arranger(); }
  public Settings getPreferences() { return new Settings(); }
  public Settings getDocumentState() { return new Settings(); }
  public Ports getMidiInPort(int index) { return new Ports(); }
  public Ports getMidiOutPort(int index) { return new Ports(); }
  public int getHostApiVersion() { return 25; }
  public String getHostVersion() { return "on GraalJS"; }
  public void scheduleTask(Object callback, Object[] arguments, long delay) { say("error", "deprecated"); }
  public void scheduleTask(Runnable task, long delay) { tasks.add(task); }
  public void requestFlush() { flushWanted = true; }
  public void println(String text) { say("printed", text); }
  public void errorln(String text) { say("error", text); }
  public void showPopupNotification(String text) { say("popup", text); }

  public void sendDatagramPacket(String address, int port, byte[] data) throws IOException {
    if (!address.startsWith("127.")) throw new IllegalArgumentException(address);
    sender.send(new DatagramPacket(data, data.length, new InetSocketAddress(address, port)));
  }

  public boolean addDatagramPacketObserver(String name, int port, DataCallback callback) {
    DatagramSocket socket;
    try { socket = new DatagramSocket(new InetSocketAddress("127.0.0.1", port)); } catch (IOException taken) { return false; }
    var thread = new Thread(() -> {
      for (var packet = new DatagramPacket(new byte[65536], 65536); ; packet.setLength(65536)) {
        try { socket.receive(packet); } catch (IOException closed) { return; }
        byte[] data = Arrays.copyOf(packet.getData(), packet.getLength());
        if (secondThread) BitwigOnGraal.call(() -> callback.dataReceived(data));
        else inbox.add(() -> callback.dataReceived(data));
      }
    }, "Datagrams");
    thread.setDaemon(true);
    thread.start();
    say("observer", "" + port);
    return true;
  }
}
