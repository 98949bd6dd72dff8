export const COLUMNS = [
  'position',
  'name',
  'midi',
  'msc',
  'osc',
  'transport',
  'punch',
  'to',
  'number',
  'kind',
  'notes',
  'timecode-rate',
  'midi-raw',
  'name-raw',
] as const;
export type Column = (typeof COLUMNS)[number];

/** Other keys for them, the least ambiguous first. */
export const COLUMN_ALIASES = {
  timecode: 'position',
  tc: 'position',
  time: 'position',
  at: 'position',
  label: 'name',
  title: 'name',
  go: 'msc',
  comment: 'notes',
  note: 'notes',
} as const;

/** A cell may hold several actions, one on each line. */
export type Row = Partial<Record<Column, string>>;

export interface PlacedRow {
  readonly row: Row;
  /** The file and line, for messages. */
  readonly origin: string;
}

export type Warn = (text: string) => void;
