/** docs/osc-and-websocket.md states each. */
export const OSC_LIMITS = {
  bundleDepth: 8,
  messagesInPacket: 128,
  addressLength: 256,
  subscribers: 128,
} as const;
