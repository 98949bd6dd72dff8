interface JavaClasses {
  'java.lang.System': { nanoTime(): number };
  'java.lang.Thread': { currentThread(): { getName(): string } };
}

/** GraalJS's way into Java. It is outside Bitwig's documented API, and may be absent or shut. */
declare const Java: { type<Name extends keyof JavaClasses>(name: Name): JavaClasses[Name] };

/** Null unless it is there and works. */
export function nanoTimer(): (() => number) | null {
  try {
    const system = Java.type('java.lang.System');
    return isFinite(system.nanoTime()) ? () => system.nanoTime() : null;
  } catch {
    return null;
  }
}

export function threadName(): string {
  try {
    return `"${Java.type('java.lang.Thread').currentThread().getName()}"`;
  } catch {
    return '(unknown)';
  }
}
