import type { Status } from '../../plugin/protocol/socket-messages.ts';
import { byId, milliseconds, setText } from './elements.ts';

/** Thirty seconds of status messages. */
const POINTS = 150;
const SCALES_MS = [0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100];

/** The input's jitter and our phase error, scrolling from the right. */
export class Plot {
  private readonly canvas = byId('plot', HTMLCanvasElement);
  private points: Status['source'][] = [];

  add(source: Status['source']): void {
    const { measured, jitter, phaseError, level } = source;
    this.points = measured ? [...this.points.slice(1 - POINTS), source] : [];
    setText('jitter', measured ? milliseconds(jitter) : '–');
    setText('phase', measured ? milliseconds(phaseError) : '–');
    byId('level', HTMLElement).hidden = level === undefined;
    byId('level-meter', HTMLMeterElement).value = level ?? -60;
    setText('level-text', `${Math.round(level ?? 0)} dB`);
    this.draw();
  }

  private draw(): void {
    const { canvas, points } = this;
    const { clientWidth: width, clientHeight: height } = canvas;
    canvas.width = width * devicePixelRatio;
    canvas.height = height * devicePixelRatio;
    const pen = canvas.getContext('2d');
    if (!pen) return;
    pen.scale(devicePixelRatio, devicePixelRatio);
    const colour = (name: string): string => getComputedStyle(canvas).getPropertyValue(name);
    const largest =
      1000 * Math.max(...points.map(({ jitter, phaseError }) => Math.max(jitter, Math.abs(phaseError))));
    const scale = SCALES_MS.find((candidate) => candidate >= largest) ?? Math.ceil(largest);
    const yOf = (ms: number): number => height / 2 - (ms / scale) * (height / 2 - 16);

    pen.font = '11px monospace';
    for (const ms of [scale, 0, -scale]) {
      pen.fillStyle = colour('--edge');
      pen.fillRect(0, yOf(ms), width, 1);
      pen.fillStyle = colour('--print');
      pen.fillText(`${ms} ms`, 6, yOf(ms) - 3);
    }
    pen.lineWidth = 1.5;
    for (const [field, name] of [
      ['jitter', '--amber'],
      ['phaseError', '--blue'],
    ] as const) {
      pen.strokeStyle = colour(name);
      pen.beginPath();
      points.forEach((point, index) =>
        pen.lineTo(width * (1 - (points.length - 1 - index) / (POINTS - 1)), yOf(1000 * point[field])),
      );
      pen.stroke();
    }
  }
}
