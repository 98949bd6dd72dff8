// What the error of a UDP send means. Node drops it unless the send has a callback.
import type { SendFaultListener } from '../../core/system.ts';
import { codeOf } from '../system/error-code.ts';

/**
 * - passing: a full buffer, or on macOS a device that is switched off, of which the other systems say nothing.
 * - refusal: the datagram left, and nothing listens where it went.
 * - too long: the fault of one message, and not of the socket. macOS takes 9,216 bytes.
 * - doubtful: a first "unreachable", which is a fault only if it comes again. macOS says it once of a device that is
 *   switched off.
 */
type SendVerdict = 'passing' | 'refusal' | 'too long' | 'doubtful' | 'fault';

const VERDICTS: Readonly<Record<string, SendVerdict>> = {
  EAGAIN: 'passing',
  EWOULDBLOCK: 'passing',
  ENOBUFS: 'passing',
  EHOSTDOWN: 'passing',
  ECANCELED: 'passing',
  ECONNREFUSED: 'refusal',
  ECONNRESET: 'refusal',
  EMSGSIZE: 'too long',
  EHOSTUNREACH: 'doubtful',
};

/** The one judgement of a send's error, for every socket. `inDoubt`: sends to that host were not going well already. */
export function judgeSendError(code: string, inDoubt: boolean): SendVerdict {
  const verdict = VERDICTS[code] ?? 'fault';
  return verdict === 'doubtful' && inDoubt ? 'fault' : verdict;
}

/** The most hosts whose faults are remembered. Anyone may ask for a reply, so the list needs a limit. */
const MOST_HOSTS = 256;

export function describeSendFault(target: string, code: string): string {
  const fix = ['EPERM', 'EACCES'].includes(code)
    ? 'Check the firewall, and any VPN.'
    : code === 'EMSGSIZE'
      ? 'A message was too long for UDP, and was dropped. Make it shorter.'
      : 'Check the address and the network.';
  return `Cannot send to ${target} (${code}). ${fix}`;
}

/** The hosts that one socket cannot send to. */
export class SendFaults {
  private readonly faults = new Map<string, string>();
  /** The hosts whose last send was doubtful, or a fault. */
  private readonly inDoubt = new Set<string>();

  constructor(private readonly changed?: SendFaultListener) {}

  of(host: string): string | null {
    return this.faults.get(host) ?? null;
  }

  /** Takes the outcome of a send, and returns whether a new socket might help. `target` is what the fault calls the host. */
  note(host: string, error: Error | null, target = host): boolean {
    const code = error && codeOf(error);
    const wasInDoubt = this.inDoubt.delete(host);
    const verdict = code === null ? null : judgeSendError(code, wasInDoubt);
    if (this.inDoubt.size >= MOST_HOSTS) this.inDoubt.clear();
    if (verdict === 'doubtful' || verdict === 'fault') this.inDoubt.add(host);
    if (verdict === 'passing' || verdict === 'refusal' || verdict === 'doubtful') return false;
    const fault = code === null ? null : describeSendFault(target, code);
    if (fault !== this.of(host)) {
      if (this.faults.size >= MOST_HOSTS) this.faults.clear();
      if (fault === null) this.faults.delete(host);
      else this.faults.set(host, fault);
      this.changed?.(fault, host);
    }
    return verdict === 'fault';
  }
}
