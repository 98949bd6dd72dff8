#!/usr/bin/env node
import { startThreadEarly } from './platform/timing/thread-launch.ts';

// The timing thread takes as long to load as all the rest, so the two load side by side.
if (process.argv[2] === 'run' || process.argv[2] === 'start') startThreadEarly();
await import('./app/program.ts');
