import type { Input } from '@julusian/midi';
import { StampMapper } from '../../../plugin/time/stamp-mapper.ts';
import type { Instant } from '../../../plugin/time/units.ts';
import type { DriverAddress } from '../../core/port-address.ts';
import { now } from '../monotonic-clock.ts';
import { loadDriver, namesOf, openHandle } from './midi-driver.ts';

/** Opens a system or virtual input, and returns a function that closes it. `gone` says that a scan missed the port. */
export type OpenInput = (
  address: DriverAddress,
  deliver: (bytes: Uint8Array, at: Instant) => void,
) => (gone?: boolean) => void;

/** On Windows, closing an input that was unplugged ends the process. So it stays open, and is kept from the collector. */
const abandoned: Input[] = [];
let exiting = false;

export const openInput: OpenInput = (address, deliver) => {
  const stamps = new StampMapper();
  let driverTime = 0;
  const input = openHandle(() => {
    const created = new (loadDriver().Input)();
    // The driver drops SysEx, quarter frames and clocks unless told otherwise.
    created.ignoreTypes(false, false, true);
    // Its deltas are stamped in its own thread, so they hold however late this callback runs.
    created.on('messageBuffer', (delta: number, bytes: Uint8Array) =>
      deliver(bytes, stamps.map((driverTime += delta), now())),
    );
    return created;
  }, address);
  return (gone = false) => {
    // One that is back since the scan is listed again, but this handle is still the old device's.
    if (process.platform !== 'win32' || (!gone && !exiting && namesOf(input).includes(address.name)))
      input.destroy();
    else abandoned.push(input.removeAllListeners());
  };
};

/** From now on, Windows is left to close the inputs. One may have been unplugged and plugged in again unseen. */
export function leaveInputsOpen(): void {
  exiting = true;
}

/** An abandoned input would keep the process alive, and Node's own clean-up would close it. */
export function exitPastOpenInputs(): void {
  if (abandoned.length > 0) process.exit();
}
