/** A WebSocket to a VirtualBridge: delayed, in order, and silent while the world's link is down. */
export function openVirtualSocket(world, url, events) {
  const port = Number(new URL(url).port);
  const sessions = world.servers.get(port);
  let open = true;
  const pipe = (deliver) => {
    let latest = 0;
    return (data) => {
      latest = Math.max(latest + 1e-8, world.now() + world.socketDelay());
      world.at(latest, () => open && world.linkUp && world.servers.get(port) === sessions && deliver(data));
    };
  };
  if (!sessions) {
    world.after(0.001, () => events.closed('connection refused'));
    return { send() {}, close() {} };
  }
  const session = sessions.open({
    send: pipe((data) => events.message(data)),
    congested: () => events.congested?.() ?? false,
    close: (_, reason) => world.after(0, () => events.closed(reason)),
  });
  return {
    session,
    send: pipe((data) => session.receive(data, sessions.bridge.platform.now())),
    close() {
      open = false;
      sessions.end(session);
    },
  };
}
