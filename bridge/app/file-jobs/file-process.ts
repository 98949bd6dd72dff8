// The process that reads or saves one of the user's files. The first message is its job. It answers that and each
// later message with one reply, and with null when there are no more. Then it may get one more job.
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { doFileJob } from './do-file-job.ts';
import { MAX_JOB_MEGABYTES, MAX_JOB_SECONDS, type FileJob } from './file-job.ts';

/** A reader whose bridge has gone gets this long to finish a save. */
const ORPHAN_SECONDS = 2;

/** A heap limit does not bound buffers, and a bridge that has crashed stops nobody. A thread can see to both, however busy or blocked the reader is. */
const WATCHDOG = `let deadline = ${2 * MAX_JOB_SECONDS + 2};
setInterval(() => {
  try {
    process.kill(${process.ppid}, 0);
  } catch {
    deadline = Math.min(deadline, process.uptime() + ${ORPHAN_SECONDS});
  }
  if (process.memoryUsage.rss() > ${MAX_JOB_MEGABYTES * 2 ** 20} || process.uptime() > deadline)
    process.kill(process.pid, 'SIGKILL');
}, 50);`;

new Worker(WATCHDOG, { eval: true }).unref();

// Only an error's message is passed on, and readers that try one form after another throw many.
Error.stackTraceLimit = 0;

const awaitJob = (): unknown => process.once('message', (job: FileJob) => void answer(job));
awaitJob();

/** Each reply is worked out while the bridge takes in the one before it. */
async function answer(job: FileJob): Promise<void> {
  let asked: Promise<unknown> = Promise.resolve();
  for await (const reply of doFileJob(job)) {
    await asked;
    asked = once(process, 'message');
    process.send?.(reply);
    // A page is sent from buffers outside the heap, which would pile up until something else caused a collection.
    if (reply.tempoPage) globalThis.gc?.({ type: 'minor' });
  }
  await asked;
  awaitJob();
  process.send?.(null);
}

// This listener keeps the process alive until the bridge has read the last reply, or has gone.
process.on('disconnect', () => process.exit());
