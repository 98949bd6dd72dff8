// QLab's side of OSC, as its dictionary describes it. Where that is silent, or versions differ, this takes the
// answer that is hardest for a client. It has not been compared with a real QLab.
import { osc, readOsc } from './osc-packets.js';

export const REPLY_PORT = 53001;
const FORGETS_AFTER = { 4: 31, 5: 61 };
const ALL_RIGHTS = ['view', 'edit', 'control'];

/** `open` are the rights of a client with no passcode. Version 4 has all or none. */
export const workspace = (fields = {}) => ({
  id: 'A1',
  passcode: '0123',
  rights: ALL_RIGHTS,
  open: [],
  cues: ['1', '2', '3'],
  ...fields,
});

export class QLab {
  /** The numbers of the cues that have started, and the address of every message. */
  fired = [];
  heard = [];
  wrongPasscodes = 0;
  #clients = new Map();

  constructor(now, { version = 5, workspaces = [workspace()] } = {}) {
    Object.assign(this, { now, version, workspaces });
  }

  restart() {
    this.#clients.clear();
  }

  /** `from` stands for a connection, or a UDP sender. Returns the replies, and their port if it is UDP. */
  receive(packet, from, overUdp) {
    const [address, types, argument] = readOsc(packet);
    this.heard.push(address);
    let client = this.#clients.get(from);
    if (!client || (overUdp && this.now() - client.heardAt > FORGETS_AFTER[this.version]))
      this.#clients.set(from, (client = { rights: new Map(), replyPort: REPLY_PORT, alwaysReply: false }));
    client.heardAt = this.now();
    const replies = this.#answer(client, address, types, argument)
      .filter((reply) => client.alwaysReply || reply.data || (this.version === 5 && reply.status !== 'ok'))
      .map((reply) => {
        const full = reply.workspace_id ? `/workspace/${reply.workspace_id}${address}` : address;
        return osc(`/reply${address}`, 's', JSON.stringify({ address: full, ...reply }));
      });
    return { replies, port: client.replyPort };
  }

  #answer(client, address, types, argument) {
    const rightsIn = (space) => client.rights.get(space) ?? space.open;
    const denied = this.version === 5 ? 'denied' : 'error';
    if (address === '/udpReplyPort' && this.version === 4) return [{ status: 'error' }];
    if (address === '/udpReplyPort' || address === '/alwaysReply') {
      if (this.version === 5 && !this.workspaces.some((space) => rightsIn(space).includes('view')))
        return [{ status: denied }];
      if (types !== 'i') return [{ status: 'error' }];
      if (address === '/alwaysReply') client.alwaysReply = argument !== 0;
      else client.replyPort = argument;
      return [];
    }
    if (this.workspaces.length === 0)
      return [address === '/connect' ? { status: 'ok', data: 'error' } : { status: 'error' }];
    // Version 4 gives a message to the front workspace, and version 5 to all.
    return this.workspaces.slice(0, this.version === 4 ? 1 : undefined).map((space) => {
      const reply = (status, data) => ({ workspace_id: space.id, status, data });
      if (address === '/connect') {
        if (types !== 's' || argument !== space.passcode)
          return (this.wrongPasscodes++, reply('ok', 'badpass'));
        client.rights.set(space, space.rights);
        return reply('ok', this.version === 5 ? `ok:${space.rights.join('|')}` : 'ok');
      }
      if (!rightsIn(space).includes(address === '/thump' ? 'view' : 'control')) return reply(denied);
      if (address === '/thump') return reply('ok', 'thump');
      const cue = /^\/cue\/([^/]+)\/start$/.exec(address)?.[1];
      if (!space.cues.includes(cue)) return reply('error');
      this.fired.push(cue);
      return reply('ok');
    });
  }
}
