import type { Tap } from '../../../plugin/follow/tap/tap-roster.ts';

export function describeTap({ host, format }: Pick<Tap, 'host' | 'format'>): string {
  return `${host} (${format})`;
}

/** What is wrong with the instance that leads, with the fix. */
export function tapFault({ host, follower }: Tap): string | null {
  if (follower.lock === 'none')
    return `${host} is not running the plug-in. Take it out of bypass, and turn the audio engine on.`;
  return follower.runsAhead
    ? `${host} runs the plug-in ahead of what is heard, so gear will be early. Put it last on the master track.`
    : null;
}
