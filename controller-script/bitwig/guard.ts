import { messageOf } from '../../plugin/input-error.ts';

let lastFault = '';

/** Wraps a callback for the host, which stops a controller for good when one throws. */
export function guard<Arguments extends unknown[]>(
  callback: (...values: Arguments) => void,
): (...values: Arguments) => void {
  return (...values) => {
    try {
      callback(...values);
    } catch (error) {
      const fault = messageOf(error);
      if (fault !== lastFault) host.errorln(`Tickwire: ${fault}`);
      lastFault = fault;
    }
  };
}
