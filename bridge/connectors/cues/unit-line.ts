import { InputError } from '../../../plugin/input-error.ts';
import type { MidiBytes } from '../../../plugin/midi/bytes.ts';
import { MidiStreamParser } from '../../../plugin/midi/stream-parser.ts';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { isIPv6 } from 'node:net';
import { openInput } from '../../platform/ports/input-port.ts';
import { PortScanner, loadDriver, openHandle } from '../../platform/ports/midi-driver.ts';
import { formatAddress, type PortAddress } from '../../core/port-address.ts';
import { matchPort } from '../../platform/ports/port-names.ts';

/** A two-way line to a cueing unit. */
export interface UnitLine {
  readonly send: (message: MidiBytes) => void;
  /** Throws if what was sent is known not to have arrived. */
  close(): void;
}

export async function openUnitLine(
  address: PortAddress,
  heard?: (message: MidiBytes) => void,
): Promise<UnitLine> {
  const parser = new MidiStreamParser();
  const deliver = (bytes: Uint8Array): void => parser.push(bytes).forEach((message) => heard?.(message));
  if (address.type === 'udp') {
    const socket = createSocket({ type: isIPv6(address.host) ? 'udp6' : 'udp4', recvBufferSize: 1 << 20 });
    const unreachable = new InputError(
      `Nothing answers at ${formatAddress(address)}. Check the address, and that the unit is running.`,
    );
    socket.on('message', deliver).connect(address.port, address.host);
    await once(socket, 'connect').catch(() => {
      socket.close();
      throw unreachable;
    });
    let refused = false;
    socket.on('error', () => (refused = true));
    return {
      send: (message) => socket.send(Uint8Array.from(message), (error) => (refused ||= error !== null)),
      close() {
        socket.close();
        if (refused) throw unreachable;
      },
    };
  }
  const scanner = new PortScanner();
  const ports = scanner.scan();
  scanner.close();
  const on = (side: 'inputs' | 'outputs'): typeof address =>
    address.type === 'virtual' ? address : { type: 'system', name: matchPort(address.name, ports, side) };
  const [to, from] = [on('outputs'), heard && on('inputs')];
  const output = openHandle(() => new (loadDriver().Output)(), to);
  const closeInput = from && openInput(from, deliver);
  return {
    send: (message) => output.sendMessage([...message]),
    close() {
      closeInput?.();
      output.destroy();
    },
  };
}
