/** What a socket's buffer holds before the system drops datagrams. */
const MAX_WAITING = 256;

/** The few Java classes that a script may reach for. Any other is missing. */
export function buildJava(host) {
  const { world } = host;
  const openChannel = () => {
    const waiting = [];
    let [blocks, unbind] = [true, null];
    return {
      configureBlocking: (blocking) => (blocks = blocking),
      bind({ port }) {
        unbind = world.bind(
          port,
          (bytes) => waiting.length < MAX_WAITING && waiting.push(Buffer.from(bytes)),
        );
        if (!unbind) throw new Error('BindException');
        host.unbinders.push(() => unbind?.());
      },
      receive(buffer) {
        if (blocks) host.violate('a blocking receive would freeze Bitwig');
        buffer.bytes = waiting.shift()?.subarray(0, buffer.size);
        return buffer.bytes ? {} : null;
      },
      send({ bytes }, { port }) {
        if (bytes.length > 9216) throw new Error('Message too long');
        world.send(port, bytes);
      },
      close() {
        unbind?.();
        unbind = null;
      },
    };
  };
  const classes = {
    'java.lang.System': { nanoTime: () => Math.round((world.now() + 12345.678) * 1e9) },
    'java.lang.Thread': { currentThread: () => ({ getName: () => 'Control Surface' }) },
    'java.net.InetSocketAddress': function (_address, port) {
      this.port = port;
    },
    'java.nio.ByteBuffer': { allocate: (size) => ({ size, clear() {}, flip() {} }) },
    'java.nio.channels.DatagramChannel': { open: openChannel },
    'java.nio.charset.StandardCharsets': {
      ISO_8859_1: {
        encode: (text) => ({ bytes: Buffer.from(text, 'latin1') }),
        decode: ({ bytes }) => bytes.toString('latin1'),
      },
    },
  };
  return { type: (name) => classes[name] ?? host.violate(`there is no class ${name}`) };
}
