import type { Instant } from '../../../plugin/time/units.ts';
import { StampMapper } from '../../../plugin/time/stamp-mapper.ts';
import { now } from '../monotonic-clock.ts';
import { loadDriver, openHandle, type DriverAddress } from './midi-driver.ts';

/** Opens a system or virtual input, and returns a function that closes it. */
export type OpenInput = (
  address: DriverAddress,
  deliver: (bytes: Uint8Array, at: Instant) => void,
) => () => void;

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
  return () => input.destroy();
};
