// Bundled for Windows' Node. Prints whether each of two sleeps ran its course, though it had been woken.
import { writeSync } from 'node:fs';
import { WINDOWS_TIMERS } from '../../../bridge/platform/system/windows-timer.ts';

const timer = WINDOWS_TIMERS.create();
const slept = [1, 5].map((seconds) => {
  WINDOWS_TIMERS.wake(timer.event);
  const ranItsCourse = timer.sleep(seconds);
  // The first sleep's time runs out here, with nobody waiting for it.
  if (seconds === 1) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1200);
  return ranItsCourse;
});
writeSync(1, JSON.stringify(slept));
