// A process, not a thread: a thread that runs out of memory can abort the whole bridge, and one that is blocked on a
// pipe or a lost disk cannot be stopped.
import { fork, type ChildProcess } from 'node:child_process';
import { constants, getPriority, setPriority } from 'node:os';
import { fileURLToPath } from 'node:url';
import { FileError } from '../../platform/files/read-file.ts';
import { ifPossible } from '../../platform/system/if-possible.ts';
import { MAX_JOB_MEGABYTES, MAX_JOB_SECONDS, type FileJob, type FileReply } from './file-job.ts';

/** V8 flags that keep the process's memory small. */
const ENGINE_FLAGS = [`--max-old-space-size=${MAX_JOB_MEGABYTES}`, '--max-semi-space-size=8', '--expose-gc'];

const TOO_SLOW = `it took over the limit of ${MAX_JOB_SECONDS} s. Check that it is the right file, and that its disk answers`;
const ENDED = `its reader ended early, as it does at the limit of ${MAX_JOB_MEGABYTES} MB of memory. Check that it is the right file, or split it`;
const NO_PROCESS = 'the system would not start a process for it. Close some programs, and try again';

/** The process that has just read a config. A cue list often follows at once, and starting takes longer than reading one. */
let spare: ChildProcess | undefined;

/** Does a job in a separate process, which is gone afterwards. */
export async function* runInProcess(job: FileJob): AsyncGenerator<FileReply> {
  const failure = (cause: string): FileError =>
    new FileError(`Cannot ${job.kind === 'config' && job.save ? 'write' : 'read'} ${job.path}: ${cause}.`, {
      code: 'file-error',
      details: { path: job.path },
    });
  const child = takeSpare(job) ?? ifPossible(() => startProcess(job.path));
  if (!child) throw failure(NO_PROCESS);
  let timer: NodeJS.Timeout | undefined;
  const failed = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(failure(TOO_SLOW)), MAX_JOB_SECONDS * 1000);
    child.on('error', () => reject(failure(NO_PROCESS))).on('exit', () => reject(failure(ENDED)));
  });
  const ask = (message: FileJob | 'next'): Promise<FileReply | null> =>
    Promise.race([
      failed,
      new Promise<FileReply | null>((resolve) => {
        child.once('message', (reply: FileReply | null) => resolve(reply));
        if (child.connected) child.send(message, () => undefined);
      }),
    ]);
  let mayServeAgain = false;
  try {
    // Replies are asked for one by one, so that the bridge's other work gets a turn between them.
    for (let reply = await ask(job); reply; reply = await ask('next')) yield reply;
    mayServeAgain = job.kind === 'config';
  } finally {
    clearTimeout(timer);
    if (mayServeAgain) keepSpare(child);
    else child.kill('SIGKILL');
  }
}

/** Only for this turn of the event loop. */
function keepSpare(child: ChildProcess): void {
  spare?.kill('SIGKILL');
  spare = child;
  setImmediate(() => {
    if (spare !== child) return;
    spare = undefined;
    child.kill('SIGKILL');
  });
}

function takeSpare({ kind, path }: FileJob): ChildProcess | undefined {
  if (kind === 'config' || descriptorsFor(path).some((one) => one !== 'ignore')) return undefined;
  const child = spare;
  spare = undefined;
  return child;
}

function startProcess(path: string): ChildProcess {
  // Flags in NODE_OPTIONS are meant for the bridge. Certificates would only cost time and memory.
  const env = { ...process.env, NODE_OPTIONS: undefined, NODE_EXTRA_CA_CERTS: undefined };
  const child = fork(fileURLToPath(new URL('file-process.js', import.meta.url)), [], {
    env,
    execArgv: ENGINE_FLAGS,
    serialization: 'advanced',
    stdio: [...descriptorsFor(path), 'ipc'],
    // Ctrl-C must not reach it: the bridge finishes a save before it ends.
    detached: true,
  });
  // It must not inherit the bridge's raised priority.
  const { pid } = child;
  if (pid) ifPossible(() => setPriority(pid, Math.max(getPriority(), constants.priority.PRIORITY_NORMAL)));
  return child;
}

/** A pipe from the shell, as /dev/stdin or /dev/fd/63, is one of our descriptors, which the reader needs too. */
function descriptorsFor(path: string): (number | 'ignore')[] {
  const own =
    path === '/dev/stdin' ? 0 : Number(/^\/(?:dev|proc\/self)\/fd\/(\d{1,3})$/.exec(path)?.[1] ?? -1);
  return Array.from({ length: Math.max(3, own + 1) }, (_, index) => (index === own ? own : 'ignore'));
}
