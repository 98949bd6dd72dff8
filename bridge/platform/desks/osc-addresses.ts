import type { MidiBytes } from '../../../plugin/midi/bytes.ts';

/** What an OSC output sends by itself, after any prefix: the song's state, and MIDI that is passed on. */
const STATE =
  /\/transport\/(playing|tempo|timecode|seconds|beats?|timeline|leader|alarm|health)$|\/midi\/[^/]+$/;

export const isStateAddress = (address: string): boolean => STATE.test(address);

/** The address of a packet that is a cue, or null for the song's state. */
export function cueAddressOf(packet: MidiBytes): string | null {
  const address = Buffer.from(packet.slice(0, packet.indexOf(0))).toString();
  return isStateAddress(address) ? null : address;
}
