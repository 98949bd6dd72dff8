import { join } from 'node:path';
import { describePeer } from './peers.js';

/** Other people's files, from the folder that TICKWIRE_CORPUS names. */
export const corpus = (...parts) => join(process.env.TICKWIRE_CORPUS ?? '', ...parts);

export const describeCorpus = (folder, suite) =>
  describePeer(`the ${folder} corpus`, `test -d "$TICKWIRE_CORPUS/${folder}"`, suite);
