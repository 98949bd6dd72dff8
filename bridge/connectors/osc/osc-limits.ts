/** docs/osc-and-websocket.md states each. */
export const OSC_LIMITS = {
  bundleDepth: 8,
  messagesInPacket: 128,
  addressLength: 256,
  argumentsInPacket: 2048,
  /** In one address pattern. */
  wildcards: 24,
  /** For one packet: each pattern's characters from its first wildcard on, times those of the addresses it could fit. */
  patternWork: 60_000,
  midiMessages: 4096,
  subscribers: 128,
  /** Over TCP. */
  connections: 64,
} as const;
