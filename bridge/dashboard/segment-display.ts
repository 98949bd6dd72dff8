const SVG = 'http://www.w3.org/2000/svg';

/** Segments a to g of a digit 100 wide and 180 high, as the two ends of each. */
const BARS = [
  [10, 10, 90, 10],
  [90, 10, 90, 90],
  [90, 90, 90, 170],
  [10, 170, 90, 170],
  [10, 90, 10, 170],
  [10, 10, 10, 90],
  [10, 90, 90, 90],
] as const;

/** Which segments each digit lights, with a as the lowest bit. */
const DIGITS = [0x3f, 0x06, 0x5b, 0x4f, 0x66, 0x6d, 0x7d, 0x07, 0x7f, 0x6f];
const DASH = 0x40;

function barOutline([x1, y1, x2, y2]: (typeof BARS)[number]): string {
  const [alongX, alongY] = [Math.sign(x2 - x1), Math.sign(y2 - y1)];
  const from = (x: number, y: number, along: number, across: number): string =>
    `${x + along * alongX + across * alongY},${y + along * alongY + across * alongX}`;
  return [
    from(x1, y1, 2, 0),
    from(x1, y1, 12, 10),
    from(x2, y2, -12, 10),
    from(x2, y2, -2, 0),
    from(x2, y2, -12, -10),
    from(x1, y1, 12, -10),
  ].join(' ');
}

/** `00:00:00:00` in seven segments, drawn so that it needs no font and fills any width. */
export class SegmentDisplay {
  private readonly cells: SVGElement[][] = [];

  constructor(private readonly container: HTMLElement) {
    const svg = document.createElementNS(SVG, 'svg');
    let left = 14;
    for (const character of '00:00:00:00') {
      const outlines =
        character === ':'
          ? ['4,48 22,48 22,66 4,66', '4,114 22,114 22,132 4,132', '12,132 22,132 8,156 2,156']
          : BARS.map(barOutline);
      this.cells.push(
        outlines.map((points) => {
          const shape = document.createElementNS(SVG, 'polygon');
          shape.setAttribute('points', points);
          shape.setAttribute('transform', `translate(${left}) skewX(-4)`);
          return svg.appendChild(shape);
        }),
      );
      left += character === ':' ? 46 : 120;
    }
    svg.setAttribute('viewBox', `0 0 ${left - 18} 180`);
    svg.ariaHidden = 'true';
    container.append(svg);
  }

  show(text: string): void {
    if (this.container.ariaLabel === text) return;
    this.container.ariaLabel = text;
    this.cells.forEach((shapes, index) => {
      const character = text[index] ?? '-';
      const lit = character === ':' ? 0b011 : character === ';' ? 0b111 : (DIGITS[Number(character)] ?? DASH);
      shapes.forEach((shape, bit) => shape.classList.toggle('on', ((lit >> bit) & 1) === 1));
    });
  }
}
