/** A fault in what a person or a program gave us. Its message names the cause and the fix, and is safe to show. */
export class InputError extends Error {}

/** The text of anything thrown. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Quotes outside text for a message, cut short so that a huge value cannot bury the advice. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}…` : text);
}
