import { randomInt } from 'node:crypto';
import type { Handshake } from '../../../plugin/rtp/session-codec.ts';
import type { Instant } from '../../../plugin/time/units.ts';
import type { Peer } from '../../core/system.ts';
import { identityOf, type SessionLine, type Side } from './participant.ts';
import type { Roster } from './roster.ts';

const INVITE_SECONDS = 0.99;

/** How often an invitation is sent to each port before a new one is begun, and the peer's name is looked up again. */
const TRIES = { control: 5, data: 2 };

export const randomId = (): number => randomInt(1, 2 ** 31);

export interface InviterNeeds {
  readonly line: SessionLine;
  readonly roster: Pick<Roster, 'connected' | 'join' | 'forgetAbsent'>;
  readonly find: (found: (peer: Peer | null) => void) => void;
  /** Says why the peer does not join, or that it has. */
  readonly report: (trouble: string | null) => void;
}

/** Invites one peer, whenever it is not connected. */
export class Inviter {
  /** Its control port, as last found. A look-up can take seconds, so this is invited meanwhile. */
  private address: Peer | null = null;
  private looking = false;
  private invitation: { readonly to: Peer; readonly token: number; side: Side; tries: number } | null = null;
  private inviteAt: Instant = -Infinity;
  private closed = false;

  constructor(private readonly needs: InviterNeeds) {}

  poll(now: Instant): void {
    if (now < this.inviteAt) return;
    const { invitation } = this;
    const goesOn = invitation !== null && invitation.tries < TRIES[invitation.side];
    // A peer that has accepted has dropped its old session, so that invitation is seen through.
    if (this.needs.roster.connected.length > 0 && !(goesOn && invitation.side === 'data')) {
      this.invitation = null;
      return;
    }
    if (!goesOn) this.begin();
    this.invite(now);
    if (!goesOn) this.lookUp();
  }

  takeAnswer(side: Side, answer: Handshake, from: Peer, at: Instant): void {
    const { invitation } = this;
    const { roster, report } = this.needs;
    if (answer.token !== invitation?.token) return;
    if (answer.type === 'NO') {
      invitation.side = 'control';
      report('It turned the invitation down. Let this computer connect, in its settings.');
    } else if (side === 'data') {
      this.invitation = null;
      roster.join(identityOf(answer, answer.token, invitation.to, from));
      report(null);
    } else if (invitation.side === 'control') {
      invitation.side = 'data';
      invitation.tries = 0;
      roster.forgetAbsent();
      this.invite(at);
    }
  }

  close(): void {
    this.closed = true;
  }

  private begin(): void {
    this.invitation = this.address && { to: this.address, token: randomId(), side: 'control', tries: 0 };
  }

  private invite(now: Instant): void {
    const { invitation } = this;
    const { line } = this.needs;
    this.inviteAt = now + INVITE_SECONDS;
    if (!invitation) return;
    const { to, token, side } = invitation;
    invitation.tries++;
    const port = to.port + Number(side === 'data');
    line.say(side, { type: 'IN', token, ssrc: line.ssrc, name: line.name }, { ...to, port });
  }

  private lookUp(): void {
    const { find, report, roster, line } = this.needs;
    if (this.looking) return;
    this.looking = true;
    find((found) => {
      this.looking = false;
      if (this.closed || roster.connected.length > 0) return;
      if (!found)
        return report('No computer or session has that name. "tickwire ports --network" lists the sessions.');
      if (found.host === this.address?.host && found.port === this.address.port) return;
      this.address = { host: found.host, port: found.port };
      this.begin();
      this.invite(line.clock.now());
    });
  }
}
