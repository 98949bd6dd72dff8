/** Matches package.json; a test sees to that. It lives here because a DAW's script cannot read that file. */
export const VERSION = '0.1.0';
