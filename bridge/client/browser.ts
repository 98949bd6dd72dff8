import { DEFAULT_URL, TickwireClient, type ClientOptions } from './client.ts';
import { standardEnvironment } from './environment.ts';

export * from './exports.ts';

/** Connects to a bridge, and stays connected until `close`. */
export function connect(url = DEFAULT_URL, options: ClientOptions = {}): TickwireClient {
  return new TickwireClient(url, options, {
    ...standardEnvironment((address) => new WebSocket(address)),
    wantsToken: (address) =>
      fetch(address.replace(/^ws/, 'http'), { method: 'HEAD' }).then(
        ({ status }) => status === 401,
        () => false,
      ),
  });
}
