import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { isIPv6 } from 'node:net';
import { setTimeout as delay } from 'node:timers/promises';
import { InputError } from '../../../plugin/input-error.ts';
import type { MidiBytes } from '../../../plugin/midi/bytes.ts';
import { MidiStreamParser } from '../../../plugin/midi/stream-parser.ts';
import { formatAddress, usesRtp, type PortAddress, type RtpAddress } from '../../core/port-address.ts';
import { sendFromPort } from '../../platform/network/udp.ts';
import { openInput } from '../../platform/ports/input-port.ts';
import { PortScanner, loadDriver, openHandle } from '../../platform/ports/midi-driver.ts';
import { matchPort } from '../../platform/ports/port-names.ts';
import { RtpOutput } from '../../platform/rtp/rtp-output.ts';
import type { RtpNeeds } from '../../platform/rtp/rtp-session.ts';
import { RtpSessions } from '../../platform/rtp/rtp-sessions.ts';

/** A two-way line to a cueing unit. */
export interface UnitLine {
  readonly send: (message: MidiBytes) => void;
  /** Throws if what was sent is known not to have arrived. */
  close(): void;
}

export async function openUnitLine(
  platform: RtpNeeds['platform'],
  address: PortAddress,
  heard?: (message: MidiBytes) => void,
): Promise<UnitLine> {
  const parser = new MidiStreamParser();
  const deliver = (bytes: Uint8Array): void => parser.push(bytes).forEach((message) => heard?.(message));
  if (usesRtp(address)) return openRtpLine(platform, address, heard);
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

const JOIN_SECONDS = 10;

async function openRtpLine(
  platform: RtpNeeds['platform'],
  address: RtpAddress,
  heard?: (message: MidiBytes) => void,
): Promise<UnitLine> {
  const ignore = (): void => undefined;
  const sessions = new RtpSessions({ platform, log: { info: ignore, warn: ignore }, settings: {} }, ignore);
  const lease = sessions.use(address, ({ bytes }) => heard?.(bytes));
  const end = platform.now() + JOIN_SECONDS;
  while (lease.route().peers.length === 0 && platform.now() < end) await delay(20);
  if (lease.route().peers.length === 0) {
    lease.release();
    throw new InputError(`${formatAddress(address)}: ${lease.route().fault}`);
  }
  const output = new RtpOutput({ ready: ignore, unheard: ignore, failed: ignore }, sendFromPort, () =>
    lease.release(),
  );
  output.route(lease.route(), platform.now());
  return { send: (message) => output.send(message, platform.now()), close: () => output.close() };
}
