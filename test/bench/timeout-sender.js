// The usual way in Node, with its drift corrected. It sends what nanosleep-sender.c sends.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';

const sockets = await Promise.all(
  process.argv.slice(2).map(async (port) => {
    const socket = createSocket('udp4').on('error', () => {});
    socket.connect(Number(port), '127.0.0.1');
    await once(socket, 'connect');
    return socket;
  }),
);

const start = performance.now();
[
  [1000 / 48, Buffer.of(0xf8)],
  [10, Buffer.of(0xf1, 0)],
].forEach(([period, bytes], parity) => {
  const own = sockets.filter((_, index) => index % 2 === parity);
  let count = 0;
  (function tick() {
    for (const socket of own) socket.send(bytes);
    if (++count * period < 3_600_000) setTimeout(tick, start + count * period - performance.now());
  })();
});
