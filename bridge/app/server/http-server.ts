import { randomBytes } from 'node:crypto';
import {
  STATUS_CODES,
  createServer,
  type IncomingMessage,
  type Server,
  type ServerResponse,
} from 'node:http';
import { isIPv6, type AddressInfo } from 'node:net';
import { networkInterfaces } from 'node:os';
import type { Duplex } from 'node:stream';
import type { WebSocketServer } from 'ws';
import { messageOf } from '../../../plugin/input-error.ts';
import { stateAt } from '../../../plugin/protocol/state.ts';
import { LIMITS } from '../../core/limits.ts';
import { isLoopback } from '../../platform/network/addresses.ts';
import { REBIND_MS, describeBindFault } from '../../platform/network/udp.ts';
import { loadWs } from '../../platform/on-demand.ts';
import type { Bridge } from '../bridge.ts';
import { refusalOf } from './access.ts';
import { HttpConnections } from './http-connections.ts';
import { clientLibrary, dashboardPage, type Page } from './pages.ts';
import type { Sessions } from './sessions.ts';
import { serveSocket } from './socket-channel.ts';

const GOING_AWAY = 1001;
/** One for the whole run, so that an address which was handed out outlasts an edit of the settings. */
let madeUpToken: string | undefined;
const json = (value: unknown): Page => ({ type: 'application/json', body: `${JSON.stringify(value)}\n` });

/** The dashboard, `GET /state` and the WebSocket, as soon as the port can be had. */
export class HttpServer {
  /** Settles when the port is ours, or has been found taken. */
  readonly tried: Promise<void>;
  private readonly server: Server = createServer((request, response) => this.respond(request, response));
  private readonly connections = new HttpConnections();
  private sockets: WebSocketServer | undefined;
  private readonly bind: string;
  private readonly token: string | null;
  private retry: NodeJS.Timeout | undefined;

  constructor(
    private readonly bridge: Pick<Bridge, 'hub' | 'platform' | 'settings' | 'log'>,
    private readonly sessions: Sessions,
  ) {
    const { bind, httpPort, token } = bridge.settings;
    const { server } = this;
    this.bind = bind;
    this.token = token ?? (isLoopback(bind) ? null : (madeUpToken ??= randomBytes(16).toString('base64url')));
    server.on('connection', (socket) => this.connections.admit(socket));
    server.on('upgrade', (request, socket, head) => this.upgrade(request, socket, head));
    server.on('listening', () => this.announce());
    server.on('error', (error) => {
      if (server.listening) return;
      bridge.log.warn(
        `${describeBindFault(error, { host: bind, port: httpPort })} The dashboard starts once it is free; or set another with --http-port.`,
      );
      this.retry = setTimeout(() => server.listen(httpPort, bind), REBIND_MS);
    });
    this.tried = new Promise((resolve) => server.once('listening', resolve).once('error', () => resolve()));
    server.listen(httpPort, bind);
  }

  close(): void {
    clearTimeout(this.retry);
    for (const socket of this.sockets?.clients ?? []) {
      socket.close(GOING_AWAY, 'The bridge is closing.');
      socket.terminate();
    }
    this.server.close();
    this.server.closeAllConnections();
  }

  private announce(): void {
    const { port } = this.server.address() as AddressInfo;
    const own = Object.values(networkInterfaces()).flatMap((addresses = []) =>
      addresses.filter(({ family }) => family === 'IPv4'),
    );
    const hosts =
      this.bind === '0.0.0.0' || this.bind === '::' ? own.map(({ address }) => address) : [this.bind];
    for (const host of hosts) {
      this.bridge.log.info(
        `Dashboard: http://${isIPv6(host) ? `[${host}]` : host}:${port}/${this.token === null ? '' : `?token=${this.token}`}`,
      );
    }
  }

  private refusal(request: IncomingMessage): ReturnType<typeof refusalOf> {
    const refusal = refusalOf(request, {
      bind: this.bind,
      token: this.token,
      allowOrigins: this.bridge.settings.allowOrigins,
    });
    if (refusal?.status === 403) this.bridge.log.warn(refusal.reason);
    return refusal;
  }

  private respond(request: IncomingMessage, response: ServerResponse): void {
    const { origin } = request.headers;
    const refusal = this.refusal(request);
    const [status, { type, body, headers }] = refusal
      ? [refusal.status, json({ error: refusal.reason })]
      : this.route(request);
    response.writeHead(status, {
      'content-type': `${type}; charset=utf-8`,
      'cache-control': 'no-store',
      'x-content-type-options': 'nosniff',
      'referrer-policy': 'no-referrer',
      ...(origin && !refusal && { 'access-control-allow-origin': origin }),
      ...headers,
    });
    response.end(body);
  }

  private route({ method, url = '' }: IncomingMessage): [number, Page] {
    if (method !== 'GET' && method !== 'HEAD') {
      return [
        405,
        {
          ...json({ error: 'Only GET is served. Send commands over the WebSocket or OSC.' }),
          headers: { allow: 'GET, HEAD' },
        },
      ];
    }
    try {
      switch (url.split('?')[0]) {
        case '/state':
          return [200, json(stateAt(this.bridge.hub.transport, this.bridge.platform.now()))];
        case '/events':
          return [200, json(this.bridge.hub.events.recent)];
        case '/':
          return [200, dashboardPage()];
        case '/client.js':
          return [200, clientLibrary()];
        default:
          return [404, json({ error: 'Not found. There are /, /state, /events and /client.js.' })];
      }
    } catch (error) {
      return [500, json({ error: `Part of Tickwire is missing (${messageOf(error)}). Reinstall it.` })];
    }
  }

  private upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): void {
    socket.on('error', () => undefined);
    const full = this.sessions.count >= LIMITS.sockets && {
      status: 503,
      reason: `There are ${LIMITS.sockets} clients already. Close one.`,
    };
    const refusal = this.refusal(request) ?? full;
    this.sockets ??= new (loadWs().WebSocketServer)({
      noServer: true,
      maxPayload: LIMITS.messageBytes,
      allowSynchronousEvents: false,
    });
    if (!refusal)
      this.sockets.handleUpgrade(request, socket, head, (client) => {
        this.connections.release(socket);
        serveSocket(client, this.sessions);
      });
    else
      socket.end(
        `HTTP/1.1 ${refusal.status} ${STATUS_CODES[refusal.status] ?? ''}\r\nConnection: close\r\n\r\n${refusal.reason}\n`,
        () => socket.destroy(),
      );
  }
}
