import { createServer, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { stateAt } from '../../plugin/protocol/state.ts';
import type { Bridge } from '../bridge.ts';
import { REBIND_MS, describeBindFault } from '../ports/udp-listener.ts';

/** Serves `GET /state`, as soon as the port can be had. */
export class HttpServer {
  private readonly server: Server;
  private retry: NodeJS.Timeout | undefined;

  constructor(bridge: Bridge) {
    const { bind, httpPort } = bridge.settings;
    this.server = createServer((request, response) => {
      const found = request.url?.split('?')[0] === '/state';
      const body = found
        ? stateAt(bridge.hub.transport, bridge.platform.now())
        : { error: 'Not found. Try /state.' };
      response.writeHead(found ? 200 : 404, {
        'content-type': 'application/json',
        'cache-control': 'no-store',
      });
      response.end(`${JSON.stringify(body)}\n`);
    });
    this.server.on('listening', () => {
      bridge.log.info(`State: http://${bind}:${(this.server.address() as AddressInfo).port}/state`);
    });
    this.server.on('error', (error) => {
      bridge.log.warn(
        `${describeBindFault(error, { host: bind, port: httpPort })} Set another with --http-port.`,
      );
      this.retry = setTimeout(() => this.server.listen(httpPort, bind), REBIND_MS);
    });
    this.server.listen(httpPort, bind);
  }

  close(): void {
    clearTimeout(this.retry);
    this.server.close();
    this.server.closeAllConnections();
  }
}
