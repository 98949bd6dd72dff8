import { InternalTransport } from '../../plugin/time/internal-transport.ts';
import { mapSegments } from '../../plugin/time/timeline.ts';
import { decodeOsc, encodeOsc } from '../connectors/osc/osc-codec.ts';

/** Runs the main thread's share of a start for nothing, so that the first real one waits for no loading or compiling. */
export function rehearseStart(): void {
  decodeOsc(encodeOsc({ address: '/transport/play', types: 'i', args: [1] }));
  const transport = new InternalTransport();
  transport.obey({ type: 'play' }, 0, 1);
  mapSegments(transport.timeline, (segment) => segment);
}
