// The timecode shows that grandMA lighting desks export as XML. The desk fires these events, so they become markers.
//   grandMA2  <MA><Timecode frame_format="30 FPS" offset="0">… <Event time="45" command="Goto"><Cue name="Verse">
//   grandMA3  <GMA3><Timecode OffsetTCSlot="1h00m00.000">… <TimeRange Start="0"><CmdEvent Name="Goto" Time="1.500" CueDestination="Verse">
// grandMA2 counts frames, and grandMA3 seconds. Both leave out an attribute that has its default value.
import { InputError, quote } from '../../../plugin/input-error.ts';
import { howToState } from '../../connectors/cues/written-position.ts';
import { walkXml, type Attributes } from '../../platform/files/xml-walk.ts';
import type { PlacedRow, Warn } from './columns.ts';
import { frameRateOf, labelsPerSecond } from './list-rates.ts';
import { ratesAbove } from './position-cells.ts';

const ROOT = /^([^<]{0,200})(?:<\?xml[^>]*>\s*)*<(?:MA|GMA3)[\s>]/;
const CLOCK_TIME = /^(-?)(?:(\d+)h)?(?:(\d+)m)?(\d+(?:\.\d+)?)$/;
const USUAL_RATE = '30';

/** Timecode at this rate, with its hundredths of a frame, holds grandMA3's milliseconds exactly. */
const FINE_RATE = 100;

/** Null for any other text. */
export function grandMaRows(text: string, path: string, warn: Warn): PlacedRow[] | null {
  const above = ROOT.exec(text)?.[1];
  if (above === undefined) return null;
  const stated = ratesAbove(above.split('\n'), path, warn)['frame-rate'];
  const rows: PlacedRow[] = [];
  let frameFormat = '';
  let [showCount, offset, rangeStart, perSecond] = [0, 0, 0, 0];
  let unnamed: PlacedRow | undefined;

  const origin = (): string => `${path}, event ${rows.length + 1}`;
  const amountOf = (time = '0'): number => {
    const [, sign, hours = 0, minutes = 0, rest] = CLOCK_TIME.exec(time) ?? [];
    if (rest === undefined)
      throw new InputError(`${origin()}: ${quote(time)} is not a time. Export the show again.`);
    return (sign ? -1 : 1) * (3600 * Number(hours) + 60 * Number(minutes) + Number(rest));
  };
  const shift = (time: string | undefined): number => {
    const amount = amountOf(time);
    if (amount !== 0)
      warn(`${origin()}: the offset ${time ?? ''} is added from here on. Check a cue against the desk.`);
    return amount;
  };
  const framesPerSecond = (): number => {
    const rate = frameRateOf(stated ?? frameFormat);
    if (rate) return labelsPerSecond(rate);
    warn(
      `${origin()}: the show names no frame rate, and is read at ${USUAL_RATE} fps. For another, ${howToState('Frame rate: 25')}.`,
    );
    return Number(USUAL_RATE);
  };
  const add = (frames: number, rate: number, name: string | undefined): void => {
    rows.push({
      row: { position: labelAt(frames, rate), 'frame-rate': String(rate), name },
      origin: origin(),
    });
  };

  const open = (element: string, attribute: Attributes): void => {
    if (element === 'Timecode') {
      frameFormat = attribute('frame_format') ?? '';
      [offset, perSecond] = [shift(attribute('offset') ?? attribute('OffsetTCSlot')), 0];
      showCount++;
    } else if (element === 'TimeRange') rangeStart = amountOf(attribute('Start'));
    else if (element === 'CmdSubTrack' && rangeStart !== 0) shift(String(rangeStart));
    else if (element === 'CmdEvent')
      add(
        (offset + rangeStart + amountOf(attribute('Time'))) * FINE_RATE,
        FINE_RATE,
        attribute('CueDestination') ?? attribute('Name'),
      );
    else if (element === 'Event') {
      // A fader's move has no command, and a key's release is not a second event.
      unnamed = undefined;
      if (attribute('command') === undefined || attribute('pressed') === 'false') return;
      perSecond ||= framesPerSecond();
      add(offset + amountOf(attribute('time')), perSecond, attribute('command'));
      unnamed = rows.at(-1);
    } else if (element === 'Cue' && unnamed) unnamed.row.name = attribute('name') ?? unnamed.row.name;
  };
  try {
    walkXml(text.slice(above.length), { open });
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(`${path} is not whole XML. Export the timecode show again.`);
  }
  if (rows.length === 0)
    throw new InputError(`${path} holds no timecode events. Export a timecode show from the desk.`);
  if (showCount > 1) warn(`${path}: the events of ${showCount} timecode shows are loaded as one list.`);
  return rows;
}

/** A show's times are timecode, so they hold wherever Tickwire's song starts. */
function labelAt(frameCount: number, rate: number): string {
  const day = 86_400 * rate * 100;
  const count = ((Math.round(frameCount * 100) % day) + day) % day;
  const whole = Math.floor(count / (rate * 100));
  const [hours, minutes, rest, frames, hundredths] = [
    whole / 3600,
    (whole / 60) % 60,
    whole % 60,
    (count / 100) % rate,
    count % 100,
  ].map((field) => String(Math.floor(field)).padStart(2, '0'));
  return `${hours}:${minutes}:${rest}:${frames}.${hundredths}`;
}
