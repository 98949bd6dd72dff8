import { execFile } from 'node:child_process';
import { readlinkSync } from 'node:fs';
import { constants, setPriority } from 'node:os';
import { basename } from 'node:path';

/** Above every ordinary thread, and below where audio servers put themselves. */
const REAL_TIME_PRIORITY = 4;

/**
 * Call on the timing thread. Linux raises that thread alone, and Windows the whole process; macOS allows it only
 * to root. Returns the thread's id where `makeRealTime` could do more.
 */
export function raiseOwnPriority(): number | null {
  try {
    setPriority(constants.priority.PRIORITY_HIGH);
  } catch {
    // Not allowed here. It is a help, not a need.
  }
  try {
    return Number(basename(readlinkSync('/proc/thread-self')));
  } catch {
    return null;
  }
}

/** Node has no call for this. Linux allows it to root, and to users set up for audio work. */
export function makeRealTime(threadId: number): void {
  execFile('chrt', ['--fifo', '--pid', String(REAL_TIME_PRIORITY), String(threadId)], () => undefined);
}
