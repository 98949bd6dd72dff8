import type * as Midi from '@julusian/midi';
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { InputError, messageOf } from '../../../plugin/input-error.ts';
import type { PortAddress } from '../../core/port-address.ts';
import type { PortNames } from '../../core/system.ts';

type Handle = Pick<
  Midi.Output,
  'getPortCount' | 'getPortName' | 'openPort' | 'openVirtualPort' | 'isPortOpen' | 'destroy'
>;
export type DriverAddress = Exclude<PortAddress, { type: 'udp' }>;

const UDP_STILL_WORKS = 'udp:// ports work without it.';

/** Loaded only on demand, since everything else must work on a machine with no MIDI driver. */
export function loadDriver(): typeof Midi {
  // Checked first because ALSA would print its own complaint at every attempt.
  if (process.platform === 'linux' && !existsSync('/dev/snd/seq')) {
    throw new InputError(
      `This system has no ALSA sequencer. Load it with "sudo modprobe snd-seq"; ${UDP_STILL_WORKS}`,
    );
  }
  try {
    return createRequire(import.meta.url)('@julusian/midi') as typeof Midi;
  } catch (error) {
    const cause = messageOf(error).split('\n')[0] ?? '';
    throw new InputError(`The MIDI driver did not load (${cause}). Reinstall Tickwire; ${UDP_STILL_WORKS}`);
  }
}

function namesOf(handle: Handle): string[] {
  return Array.from({ length: handle.getPortCount() }, (_, index) => handle.getPortName(index));
}

/** Lists ports through handles that it keeps, since every new handle is announced to all MIDI software. */
export class PortScanner {
  private handles: { readonly input: Handle; readonly output: Handle } | null = null;

  scan(): PortNames {
    try {
      if (!this.handles) {
        const driver = loadDriver();
        this.handles = { input: new driver.Input(), output: new driver.Output() };
      }
      return { inputs: namesOf(this.handles.input), outputs: namesOf(this.handles.output), fault: null };
    } catch (error) {
      const fault =
        error instanceof InputError
          ? error.message
          : `The MIDI driver did not start (${messageOf(error)}). Check that you may use sound devices; ${UDP_STILL_WORKS}`;
      return { inputs: [], outputs: [], fault };
    }
  }

  close(): void {
    this.handles?.input.destroy();
    this.handles?.output.destroy();
    this.handles = null;
  }
}

/** Opens a system port by its whole name (indices shift on a replug), or makes a virtual one. */
export function openHandle<H extends Handle>(
  create: () => H,
  { type, name }: DriverAddress,
  platform = process.platform,
): H {
  if (type === 'virtual' && platform === 'win32') {
    throw new InputError(
      'Windows has no virtual MIDI ports. Make a port with a loopback driver such as loopMIDI, and give its name.',
    );
  }
  const handle = create();
  try {
    if (type === 'virtual') {
      handle.openVirtualPort(name);
      return handle;
    }
    const index = namesOf(handle).indexOf(name);
    if (index >= 0) handle.openPort(index);
    if (handle.isPortOpen()) return handle;
  } catch {
    // The driver's own message says nothing of the cause.
  }
  handle.destroy();
  throw new InputError(
    `Cannot open "${name}". Another program probably holds it: release it there, and it will be taken.`,
  );
}
