const groups = new WeakMap();

/** A multicast group on a VirtualWorld. Each member has one gateway, and hears its own messages too. */
export function joinVirtualGroup(world, listener) {
  if (!groups.has(world.servers)) groups.set(world.servers, { members: new Set(), joined: 0 });
  const group = groups.get(world.servers);
  const gateway = { host: '10.0.0.1', port: 30_000 + ++group.joined };
  const unbind = world.bind(gateway.port, (bytes, port) =>
    listener(bytes, { host: gateway.host, port }, gateway, world.now()),
  );
  group.members.add(gateway);
  return {
    gateways: () => [gateway],
    fault: () => null,
    send(bytes, _gateway, to) {
      for (const { port } of to ? [to] : group.members) world.send(port, bytes, gateway.port);
    },
    close: () => (unbind(), group.members.delete(gateway)),
  };
}
