/** For a call that is a help, not a need. */
export function ifPossible<Result>(call: () => Result): Result | undefined {
  try {
    return call();
  } catch {
    return undefined;
  }
}
