import type { Cue } from './cue.ts';

/** What a cue is known by when it is disarmed. Its line is no use for that, since an edit above it moves it. */
export interface CueMark {
  /** In lower case. */
  readonly name: string;
  /** The same for all spellings. Empty for a cue that is in no file, which goes by its origin. */
  readonly position: string;
  /** A digest of all that it does. */
  readonly actions: string;
}

const marks = new WeakMap<Cue, CueMark>();

export function markOf(cue: Cue): CueMark {
  const { origin, name, written } = cue;
  const mark =
    marks.get(cue) ??
    (written === undefined
      ? { name: origin, position: '', actions: '' }
      : { name: name.trim().toLowerCase(), position: written.key, actions: digestOf(cue) });
  marks.set(cue, mark);
  return mark;
}

export function markKey({ name, position, actions }: CueMark): string {
  return `${actions}\n${position}\n${name}`;
}

/** Some marks, among which a cue is found quickly: a list may have 10,000. */
export class MarkSet {
  private readonly keys: ReadonlySet<string>;
  private readonly positions: ReadonlySet<string>;

  constructor(marks: readonly CueMark[]) {
    this.keys = new Set(marks.map(markKey));
    this.positions = new Set(marks.map(({ position }) => position));
  }

  has(cue: Cue): boolean {
    return this.positions.has(cue.written?.key ?? '') && this.keys.has(markKey(markOf(cue)));
  }
}

/** FNV-1a, which is many times quicker here than a cryptographic digest. Two cues that collide are only taken to be alike. */
function digestOf({ kind, midi, osc, commands, tempo, to = '' }: Cue): string {
  let hash = 0x811c9dc5;
  const add = (value: number): number => (hash = Math.imul(hash ^ value, 0x01000193));
  for (const message of [...midi, ...osc]) for (const byte of message) add(byte);
  const rest = `${kind} ${to.toLowerCase()} ${commands.length > 0 ? JSON.stringify(commands) : ''}${tempo ?? ''}`;
  for (let index = 0; index < rest.length; index++) add(rest.charCodeAt(index));
  return (hash >>> 0).toString(36);
}
