import { Lane } from '../../../plugin/render/lane.ts';
import type { TransportFeed } from '../../core/hub.ts';
import type { Clock } from '../../core/system.ts';
import { oscBeatRenderer } from './beat-message.ts';

/** Beats by a timer of the main thread, for a socket that it owns. Returns their end. */
export function startBeats(
  { hub, platform }: { readonly hub: TransportFeed; readonly platform: Clock },
  send: (bytes: Uint8Array) => void,
): () => void {
  const lane = new Lane(oscBeatRenderer());
  let cancel = (): void => undefined;
  const run = (): void => {
    cancel();
    for (const bytes of lane.run(platform.now())) send(Uint8Array.from(bytes));
    cancel = platform.after(Math.min(1, lane.nextDue() - platform.now()), run);
  };
  const follow = (): void => {
    lane.follow(hub.transport, platform.now());
    run();
  };
  const stopListening = hub.listen(follow);
  follow();
  return () => {
    stopListening();
    cancel();
  };
}
