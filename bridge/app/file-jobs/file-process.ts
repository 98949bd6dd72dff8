// The process that reads or saves one of the user's files. The first message is its job. It answers that and each
// later message with one reply, and with null when there are no more.
import { Worker } from 'node:worker_threads';
import { doFileJob } from './do-file-job.ts';
import { MAX_JOB_MEGABYTES, MAX_JOB_SECONDS, type FileJob } from './file-job.ts';

/** A heap limit does not bound buffers, and a bridge that has crashed stops nobody. A thread can see to both, however busy or blocked the reader is. */
const WATCHDOG = `setInterval(() => {
  if (process.memoryUsage.rss() > ${MAX_JOB_MEGABYTES * 2 ** 20} || process.uptime() > ${MAX_JOB_SECONDS + 2})
    process.kill(process.pid, 'SIGKILL');
}, 50);`;

new Worker(WATCHDOG, { eval: true }).unref();

// Only an error's message is passed on, and readers that try one form after another throw many.
Error.stackTraceLimit = 0;

let replies: ReturnType<typeof doFileJob> | undefined;

process.on('message', (job: FileJob) => {
  void (replies ??= doFileJob(job)).next().then((next) => process.send?.(next.done ? null : next.value));
});
