// Reads or saves the config file on a thread of its own. Loading the libraries alone would hold up a cue.
import { parentPort, workerData } from 'node:worker_threads';
import { messageOf } from '../../../plugin/input-error.ts';
import { readConfig, saveOutputs } from './config-file.ts';
import type { ConfigJob, ConfigResult } from './config-job.ts';

const { path, save } = workerData as ConfigJob;
const warnings: string[] = [];
let result: ConfigResult;
try {
  if (save) saveOutputs(path, save.outputs, save.loaded);
  result = { settings: readConfig(path, (text) => warnings.push(text)), warnings };
} catch (error) {
  result = { fault: messageOf(error) };
}
parentPort?.postMessage(result);
