/** What the bridge takes from the network. The manual states each. */
export const LIMITS = {
  /** Bytes in one datagram or WebSocket message. */
  messageBytes: 65_507,
  sockets: 256,
  httpConnections: 256,
  outputs: 128,
  backups: 8,
  /** Messages a second from one client, and at once. Enough to fill a MIDI cable. */
  rate: 1000,
  burst: 2000,
  /** Of those, transport commands, each of which goes to every output and client. */
  commandRate: 100,
  commandBurst: 200,
  waitingMidiBytes: 1 << 20,
  scheduledCommands: 256,
  scheduleSeconds: 86_400,
} as const;
