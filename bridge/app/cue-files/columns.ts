/**
 * People also keep notes under these titles, as in "Tempo: Allegro". So a cell in one of them that cannot be read gets a
 * warning, and does not stop the list from loading.
 */
export const LENIENT_COLUMNS = ['program', 'bank', 'channel', 'tempo', 'frame-rate', 'sample-rate'] as const;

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
  ...LENIENT_COLUMNS,
] as const;
export type Column = (typeof COLUMNS)[number];

export const isLenient = (column: Column): boolean => LENIENT_COLUMNS.some((one) => one === column);

/** Other keys for the columns, the least ambiguous first. */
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
  pc: 'program',
  'program-change': 'program',
  ch: 'channel',
  bpm: 'tempo',
  fps: 'frame-rate',
} as const;

/** A cell may hold several actions, one on each line. */
export type Row = Partial<Record<Column, string>>;

export interface PlacedRow {
  readonly row: Row;
  /** The file and line, for messages. */
  readonly origin: string;
  /** What the row's other position columns hold. One of them may say the same place more exactly. */
  readonly otherPositions?: readonly string[];
}

/** A row of a table as it was stored, before its columns have meanings. */
export interface TableRow {
  readonly cells: readonly string[];
  readonly origin: string;
}

export type Warn = (text: string) => void;
