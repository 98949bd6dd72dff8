import { Parser } from 'saxen';

/** An element's attributes by their names without prefixes. Asking for them is the slow part of parsing. */
export type Attributes = (name: string) => string | undefined;

export interface XmlVisitor {
  open(name: string, attribute: Attributes): void;
  /** Return true to stop. */
  close?(name: string): boolean;
  text?(text: string): void;
}

const ENTITIES: Readonly<Record<string, string>> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

/** The parser's own decoder loses letters beyond the first 65,536, such as emoji. */
function decode(text: string): string {
  if (!text.includes('&')) return text;
  return text.replace(
    /&(?:#(x[\da-fA-F]{1,6}|\d{1,7})|(amp|lt|gt|quot|apos));/g,
    (_, code?: string, name?: string) =>
      code === undefined ? (ENTITIES[name ?? ''] ?? '') : String.fromCodePoint(Number(`0${code}`)),
  );
}

const withoutPrefix = (name: string): string => name.slice(name.indexOf(':') + 1);

/** Goes through a document without building it. Namespaces are ignored, and a DTD's entities are never expanded. */
export function walkXml(xml: string, visitor: XmlVisitor): void {
  const parser = new Parser();
  parser.on('error', (error) => {
    throw error;
  });
  parser.on('openTag', (name, attributes) =>
    visitor.open(withoutPrefix(name), (wanted) => {
      const all = attributes();
      let value = all[wanted];
      if (value === undefined)
        for (const key in all) if (key.endsWith(`:${wanted}`) && !key.startsWith('xmlns:')) value = all[key];
      return value && decode(value);
    }),
  );
  parser.on('closeTag', (name) => visitor.close?.(withoutPrefix(name)) && parser.stop());
  parser.on('text', (text) => visitor.text?.(decode(text)));
  parser.on('cdata', (text) => visitor.text?.(text));
  parser.parse(xml);
}
