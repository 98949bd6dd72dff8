import { once } from 'node:events';
import { createServer } from 'node:http';

/** The bridge's poller, to whichever ReaperHost holds that port of a VirtualWorld. */
export function openVirtualHttp(world, origin, auth) {
  let open = true;
  const travel = (action) => world.after(world.random.between(0.0001, 0.0008), () => open && action());
  return {
    get: (path, done) =>
      travel(() => {
        const reaper = world.servers.get(Number(new URL(origin).port));
        if (!reaper) return done({ error: 'ECONNREFUSED' });
        reaper.request(path, auth, (reply) =>
          travel(() => done(reply ? { ...reply, at: world.now() } : { error: 'ECONNRESET' })),
        );
      }),
    close: () => (open = false),
  };
}

/** A ReaperHost behind a real HTTP server on loopback. */
export async function serveReaper(reaper) {
  const server = createServer((request, response) => {
    const auth = Buffer.from(
      request.headers.authorization?.slice('Basic '.length) ?? '',
      'base64',
    ).toString();
    reaper.request(request.url, auth, (reply) =>
      reply ? response.writeHead(reply.status).end(reply.body) : request.socket.destroy(),
    );
  }).listen(0, '127.0.0.1');
  const web = { connections: 0, close: () => server.close().closeAllConnections() };
  await once(
    server.on('connection', () => web.connections++),
    'listening',
  );
  return Object.assign(web, { host: `127.0.0.1:${server.address().port}` });
}
