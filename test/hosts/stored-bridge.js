import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { doConfigJob } from '../../bridge/app/config/do-config-job.ts';
import { configReplies, doFileJob } from '../../bridge/app/file-jobs/do-file-job.ts';
import { FileReader } from '../../bridge/app/file-jobs/file-reader.ts';
import { ByHandStore } from '../../bridge/app/setup/by-hand-store.ts';
import { launchSetup } from '../../bridge/app/setup/launch-setup.ts';
import { StoredSettings } from '../../bridge/app/setup/stored-settings.ts';
import { VirtualBridge } from './virtual-bridge.js';

/** About as long as the config's process takes. */
const JOB_SECONDS = 0.2;

/** Above any that a system gives out, so each looks like the id of a process that has ended. */
let lastPid = 1 << 23;

/** With no module to load first, which would take real time. */
const configWork = (job, warn) => configReplies(doConfigJob(job, warn));

const turnOfEventLoop = () => new Promise(setImmediate);

/** A bridge in virtual time whose set-up is in real files. The test says when an edit is noticed. */
export class StoredBridge {
  /** The VirtualBridge that is running. */
  rig;
  /** Where what was done by hand may be kept. */
  stateFolders = ['state'];
  #watches = new Set();
  #jobs = 0;

  constructor(world, { flags = {}, savesItself = false, ports = [], parent = tmpdir() } = {}) {
    Object.assign(this, { world, flags, savesItself, ports });
    this.folder = mkdtempSync(join(parent, 'tickwire-'));
    this.config = this.path('tickwire.yaml');
  }

  path(name) {
    return join(this.folder, name);
  }

  write(name, content) {
    writeFileSync(this.path(name), content);
  }

  async launch() {
    let isRunning = false;
    const reader = new FileReader((job) => this.#doJob(job, isRunning && job.kind === 'config'));
    const watch = (path, edited) => {
      const entry = { path, edited };
      this.#watches.add(entry);
      return () => this.#watches.delete(entry);
    };
    const storage = {
      stored: new StoredSettings(this.flags, this.config, { required: false, reader }),
      byHand: new ByHandStore(
        this.stateFolders.map((name) => this.path(name)),
        this.config,
        ++lastPid,
      ),
      watch,
      savesItself: this.savesItself,
    };
    const launched = await launchSetup(storage, () => {});
    isRunning = true;
    this.rig = new VirtualBridge(this.world, {}, { outputs: this.ports }, launched);
    return this.rig;
  }

  /** Tells the bridge that a file has changed, as its watcher would. */
  notice(name = 'tickwire.yaml') {
    for (const { path, edited } of [...this.#watches]) if (path === this.path(name)) edited();
  }

  async edit(name, content) {
    this.write(name, content);
    this.notice(name);
    await this.idle();
  }

  /** Gives the ack. */
  async ask(request) {
    const ack = this.rig.ask(request);
    await this.idle();
    return ack;
  }

  async upload(name, content) {
    const upload = (async () => this.rig.requests.upload(name, Buffer.from(content)))();
    const result = upload.then(
      (path) => ({ ok: true, path }),
      ({ message }) => ({ ok: false, error: message }),
    );
    await this.idle();
    return result;
  }

  /** Settles when the queue of changes is empty. Virtual time passes only while the config's process is at work. */
  idle() {
    return this.#finish(this.rig.bridge.setup.inTurn(async () => {}));
  }

  /** Lets time pass, with all that it causes. */
  async run(seconds) {
    this.world.run(seconds);
    await this.idle();
  }

  crash() {
    this.rig.kill();
    this.#watches.clear();
  }

  async quit(asked = true) {
    await this.#finish(this.rig.storage.close(asked));
    this.rig.close();
  }

  remove() {
    this.rig?.kill();
    rmSync(this.folder, { recursive: true, force: true });
  }

  async *#doJob(job, takesTime) {
    const replies = [];
    for await (const reply of doFileJob(job, job.kind === 'config' ? configWork : undefined))
      replies.push(structuredClone(reply));
    if (takesTime) {
      this.#jobs++;
      await new Promise((resolve) => this.world.after(JOB_SECONDS, resolve));
      this.#jobs--;
    }
    yield* replies;
  }

  async #finish(promise) {
    let done = false;
    const result = promise.finally(() => (done = true));
    for (await turnOfEventLoop(); !done; await turnOfEventLoop())
      if (this.#jobs > 0) this.world.run(JOB_SECONDS / 2);
    return result;
  }
}
