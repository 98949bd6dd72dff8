// The timing thread's entry point.
import { runTimingThread } from '../platform/timing/worker.ts';
import { OUTPUTS } from './connectors.ts';

runTimingThread(OUTPUTS, ['clock@virtual:x', 'mtc@virtual:x', 'mmc@virtual:x']);
