import { formatAddress, type RtpAddress } from '../../core/port-address.ts';
import type { RtpRoute } from '../../core/timing-orders.ts';
import { RtpSession, type RtpNeeds, type SessionEvents } from './rtp-session.ts';

export interface RtpLease {
  route(): RtpRoute;
  /** What spoils the timing of the MIDI that arrives, or null. */
  advice(): string | null;
  release(): void;
}

/** Time for the timing thread to send its last messages, or for an edit to take the session up again. */
const LINGER_SECONDS = 0.2;

interface Entry {
  readonly session: RtpSession;
  readonly users: Set<{ readonly listener?: SessionEvents['message'] }>;
  cancelClose?: () => void;
}

/** The open sessions, each shared by all sources, outputs and inputs that name it. */
export class RtpSessions {
  private readonly entries = new Map<string, Entry>();

  constructor(
    private readonly needs: RtpNeeds,
    private readonly routed: (routes: Record<string, RtpRoute>) => void,
  ) {}

  use(address: RtpAddress, listener?: SessionEvents['message']): RtpLease {
    const key = formatAddress(address);
    const entry = this.entries.get(key) ?? this.open(address, key);
    const user = { listener };
    entry.cancelClose?.();
    entry.users.add(user);
    return {
      route: () => entry.session.route,
      advice: () => entry.session.advice,
      release: () => {
        if (!entry.users.delete(user) || entry.users.size > 0) return;
        entry.cancelClose = this.needs.platform.after(LINGER_SECONDS, () => {
          this.entries.delete(key);
          entry.session.close();
        });
      },
    };
  }

  private open(address: RtpAddress, key: string): Entry {
    const users: Entry['users'] = new Set();
    const session = new RtpSession(address, this.needs, {
      changed: () =>
        this.routed(
          Object.fromEntries([...this.entries].map(([name, entry]) => [name, entry.session.route])),
        ),
      message: (message, from) => users.forEach(({ listener }) => listener?.(message, from)),
    });
    const entry = { session, users };
    this.entries.set(key, entry);
    return entry;
  }
}
