import type { Workings } from '../attachment.ts';
import { OscServer } from '../osc/osc-server.ts';
import { Subscribers } from '../osc/subscribers.ts';
import { HttpServer } from './http-server.ts';
import { Sessions } from './sessions.ts';

/** Every way in from the network. */
export class Servers {
  readonly tried: Promise<void>;
  private readonly parts: readonly { close(): void }[];

  constructor(bridge: Workings) {
    const subscribers = new Subscribers(bridge);
    const sessions = new Sessions(bridge, subscribers);
    const osc = new OscServer(bridge, subscribers);
    const http = new HttpServer(bridge, sessions);
    this.tried = http.tried;
    this.parts = [http, osc, sessions, subscribers];
  }

  close(): void {
    for (const part of this.parts) part.close();
  }
}
