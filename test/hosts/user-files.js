// Workbooks and tempo maps, built from their parts.
import { zipSync } from 'fflate';

const RELATIONSHIPS = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships';

export const repeated = (count, make) => Array.from({ length: count }, (_, index) => make(index)).join('');

/** `A` for 0, `AA` for 26. */
export const columnName = (index) =>
  (index >= 26 ? columnName(Math.floor(index / 26) - 1) : '') + String.fromCharCode(65 + (index % 26));

export const textCell = (address, text) => `<c r="${address}" t="inlineStr"><is><t>${text}</t></is></c>`;

/** A row of texts from column A on, and then `more` XML. */
export const textRow = (number, texts, more = '') =>
  `<row r="${number}">${texts.map((text, column) => textCell(columnName(column) + number, text)).join('')}${more}</row>`;

/** Each of `sheets` is the XML of its rows. `before` and `after` stand beside those in every sheet. */
export function workbook(sheets, { strings = '', styles = '', before = '', after = '', settings = '' } = {}) {
  const relation = (id, kind, target) =>
    `<Relationship Id="${id}" Type="${RELATIONSHIPS}/${kind}" Target="${target}"/>`;
  const parts = {
    'xl/workbook.xml': `<workbook xmlns:r="${RELATIONSHIPS}">${settings}<sheets>${repeated(sheets.length, (n) => `<sheet name="S${n + 1}" sheetId="${n + 1}" r:id="r${n}"/>`)}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': `<Relationships>${repeated(sheets.length, (n) => relation(`r${n}`, 'worksheet', `worksheets/${n}.xml`))}${relation('a', 'sharedStrings', 'sharedStrings.xml')}${relation('b', 'styles', '/xl/styles.xml')}</Relationships>`,
    'xl/sharedStrings.xml': `<sst>${strings}</sst>`,
    'xl/styles.xml': `<styleSheet>${styles}</styleSheet>`,
    ...Object.fromEntries(
      sheets.map((rows, n) => [
        `xl/worksheets/${n}.xml`,
        `<worksheet>${before}<sheetData>${rows}</sheetData>${after}</worksheet>`,
      ]),
    ),
  };
  return Buffer.from(
    zipSync(Object.fromEntries(Object.entries(parts).map(([name, xml]) => [name, Buffer.from(xml)]))),
  );
}

/** Makes a zip file's directory say that every part holds 100 bytes. */
export function understated(zip) {
  for (let at = zip.indexOf('PK\x01\x02'); at >= 0; at = zip.indexOf('PK\x01\x02', at + 4))
    zip.writeUInt32LE(100, at + 24);
  return zip;
}

/** A tempo change and a meter change, each one tick after the event before it. */
export const tempoEvent = (microseconds) => [
  1,
  0xff,
  0x51,
  3,
  microseconds >> 16,
  (microseconds >> 8) & 0xff,
  microseconds & 0xff,
];
export const meterEvent = (numerator) => [1, 0xff, 0x58, 4, numerator, 2, 24, 8];

/** A MIDI file at 96 ticks a beat. Each track has `count` events, which `event` makes from their index. */
export function midiFile(tracks, count, event) {
  const length = count * event(0).length + 4;
  const track = Buffer.alloc(8 + length);
  track.write('MTrk');
  track.writeUInt32BE(length, 4);
  for (let [index, at] = [0, 8]; index < count; index++) for (const byte of event(index)) track[at++] = byte;
  track.set([0, 0xff, 0x2f, 0], track.length - 4);
  const header = Buffer.from('MThd\0\0\0\x06\0\x01\0\0\0\x60');
  header.writeUInt16BE(Math.min(tracks, 0xffff), 10);
  return Buffer.concat([header, ...Array(tracks).fill(track)]);
}
