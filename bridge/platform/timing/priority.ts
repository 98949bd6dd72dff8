import { spawnSync } from 'node:child_process';
import { readlinkSync } from 'node:fs';
import { constants, setPriority } from 'node:os';
import { basename } from 'node:path';

/** Above every ordinary thread, and below where audio servers put themselves. */
const REAL_TIME_PRIORITY = '4';

/**
 * Call on the timing thread, before it has anything to send: starting another program slows every thread for a while.
 * Linux raises that thread alone, and Windows the whole process; macOS allows it only to root.
 */
export function raiseOwnPriority(): void {
  try {
    setPriority(constants.priority.PRIORITY_HIGH);
  } catch {
    // Not allowed here. It is a help, not a need.
  }
  try {
    // Node has no call for real-time scheduling. Linux allows it to root, and to users set up for audio work.
    const threadId = basename(readlinkSync('/proc/thread-self'));
    spawnSync('chrt', ['--fifo', '--pid', REAL_TIME_PRIORITY, threadId], { stdio: 'ignore', timeout: 1000 });
  } catch {
    // Not Linux.
  }
}
