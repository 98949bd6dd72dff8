// The part of js-yaml that we use. The package has no types of its own.
declare module 'js-yaml' {
  export interface State {
    readonly position: number;
    readonly result: unknown;
    readonly anchor: string | null;
  }

  export class Type {
    constructor(tag: string, options: { kind: 'scalar'; multi: boolean });
    readonly tag: string;
  }

  export interface Schema {
    extend(types: readonly Type[]): Schema;
  }

  export const FAILSAFE_SCHEMA: Schema;

  export class YAMLException extends Error {
    readonly reason: string;
    readonly mark?: { readonly position: number };
  }

  export function load(
    text: string,
    options: {
      schema: Schema;
      listener(event: 'open' | 'close', state: State): void;
      onWarning(warning: YAMLException): void;
    },
  ): unknown;
}
