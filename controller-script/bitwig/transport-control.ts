import { clamp } from '../../plugin/arithmetic.ts';
import type { LoopCommand } from '../../plugin/protocol/command.ts';
import type { DawCommand } from '../../plugin/protocol/script-messages.ts';
import type { Position } from '../../plugin/time/position.ts';
import type { Instant } from '../../plugin/time/units.ts';

/** A write shows in the host's values only later. Until then, what we asked for is the better guide. */
const WRITE_SECONDS = 0.4;

/** The host may round a tempo. Further than this from what we wrote, the user has set it. */
const SAME_TEMPO = 0.05;
const MAX_EXPECTED = 200;

const TEMPO_RANGE = [20, 666] as const;

/** Carries out commands on a transport whose play toggles, and whose stop rewinds when it is already stopped. */
export class TransportControl {
  /** Our starts and stops that the host has yet to show, oldest first. */
  private asked: { readonly playing: boolean; readonly at: Instant }[] = [];
  private usersTempo: number | null = null;
  /** The tempo that the host last showed, and those that we have written since. */
  private expected: number[] = [];
  private untrimWanted = false;
  private restored: { readonly tempo: number; readonly until: Instant } | null = null;

  constructor(private readonly transport: API.Transport) {}

  obey(command: DawCommand, now: Instant): void {
    const { transport } = this;
    switch (command.type) {
      case 'play':
      case 'stop':
        return this.setPlaying(command.type === 'play', now);
      case 'record':
        transport.isArrangerRecordEnabled().set(command.on);
        if (command.on) this.setPlaying(true, now);
        return;
      case 'locate':
        return this.locate(command.position, now);
      case 'tempo':
        this.usersTempo = null;
        return this.setTempo(command.bpm);
      case 'loop':
        return this.setLoop(command);
      case 'trim':
        this.untrimWanted = false;
        // A restored tempo may not show yet, and the trimmed one must not be taken for the user's.
        this.usersTempo ??=
          this.restored && this.restored.until > now ? this.restored.tempo : transport.tempo().getRaw();
        return this.setTempo(command.value);
      case 'untrim':
        this.untrimWanted = true;
        this.restoreTempo(now);
    }
  }

  /** Call each tick. Once the host shows what we asked for, its word counts again: the user may press keys too. */
  poll(now: Instant): void {
    this.noteUsersEdit();
    this.restoreTempo(now);
    const shown = this.transport.isPlaying().get();
    this.asked = this.asked.filter(({ at }) => now - at < WRITE_SECONDS);
    if (this.asked[0]?.playing === shown) this.asked.shift();
  }

  /** Waits while automation write is armed, when even this write would be recorded. */
  restoreTempo(now: Instant, atAnyCost = false): void {
    const armed = this.transport.isArrangerAutomationWriteEnabled().get();
    if (!this.untrimWanted || this.usersTempo === null || (armed && !atAnyCost)) return;
    this.setTempo(this.usersTempo);
    this.transport.tempo().restoreAutomationControl();
    this.restored = { tempo: this.usersTempo, until: now + WRITE_SECONDS };
    this.usersTempo = null;
  }

  /** A tempo that is none of ours was typed by the user, or is another project's. That is the one to give back. */
  private noteUsersEdit(): void {
    const shown = this.transport.tempo().getRaw();
    const index = this.expected.findIndex((tempo) => Math.abs(shown - tempo) <= SAME_TEMPO);
    if (index < 0 && this.usersTempo !== null) this.usersTempo = shown;
    this.expected = index < 0 ? [shown].concat(this.expected.slice(1)) : this.expected.slice(index);
  }

  private playing(now: Instant): boolean {
    const last = this.asked[this.asked.length - 1];
    return last && now - last.at < WRITE_SECONDS ? last.playing : this.transport.isPlaying().get();
  }

  private setPlaying(playing: boolean, now: Instant): void {
    if (playing === this.playing(now)) return;
    if (playing) this.transport.play();
    else this.transport.stop();
    this.asked.push({ playing, at: now });
  }

  private locate(position: Position, now: Instant): void {
    if ('beats' in position) this.transport.playStartPosition().set(Math.max(0, position.beats));
    else this.transport.playStartPositionInSeconds().set(Math.max(0, position.seconds));
    // A jump while stopped would start playback.
    if (this.playing(now)) this.transport.jumpToPlayStartPosition();
  }

  private setTempo(bpm: number): void {
    const tempo = clamp(bpm, ...TEMPO_RANGE);
    this.expected = this.expected.concat(tempo).slice(-MAX_EXPECTED);
    this.transport.tempo().setRaw(tempo);
  }

  private setLoop({ on, start, length }: LoopCommand): void {
    if (start !== undefined) this.transport.arrangerLoopStart().set(start);
    if (length !== undefined) this.transport.arrangerLoopDuration().set(length);
    this.transport.isArrangerLoopEnabled().set(on);
  }
}
