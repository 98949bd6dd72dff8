import type { Command } from 'commander';
import { existsSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { EventList, MAX_INFO_BYTES } from '../../../plugin/cues/event-list.ts';
import { InputError } from '../../../plugin/input-error.ts';
import { decodeCueing, encodeCueing, type CueingMessage } from '../../../plugin/midi/cueing.ts';
import { pointOf } from '../../../plugin/time/position.ts';
import { songToFrames } from '../../../plugin/time/timecode-format.ts';
import { MIDNIGHT, framesToFineTimecode } from '../../../plugin/time/timecode.ts';
import { after } from '../../client/environment.ts';
import { sendPaced } from '../../connectors/cues/list-transfer.ts';
import { openUnitLine } from '../../connectors/cues/unit-line.ts';
import { parsePortAddress, type PortAddress } from '../../core/port-address.ts';
import { formatOf, tempoMapOf } from '../../core/song-settings.ts';
import { deviceId, duration } from '../../core/spec/option-values.ts';
import { fileError } from '../../platform/files/read-file.ts';
import { writeAtomically } from '../../platform/files/write-file.ts';
import { nodePlatform } from '../../platform/node-platform.ts';
import { plainLine, plainText } from '../../platform/terminal/plain-text.ts';
import { rowOfEvent } from '../cue-files/event-row.ts';
import { checkCuePlaces } from '../setup/check-setup.ts';
import { readCueList } from '../setup/named-files.ts';
import { printLines, printWarning } from './print-lines.ts';
import { addSongFlags, songSettings, type SongFlags } from './song-flags.ts';
import { examples, flagValue } from './usage.ts';

/** For the messages that must carry a time but are about the whole list. */
const ANY_TIME = { label: MIDNIGHT, rate: '25' } as const;

/** The wait before the port is closed: time for a UDP refusal to come back, and for a driver to send the rest. */
const DRAIN_MS = 100;

export function addCuesCommand(program: Command): void {
  const cues = program
    .command('cues')
    .description('show a cue list, or move one to or from an MTC cueing unit')
    .addHelpText(
      'after',
      examples(
        'tickwire cues show show.csv',
        'tickwire cues send UM-ONE show.csv',
        'tickwire cues get UM-ONE backup.csv',
      ),
    );
  addSongFlags(
    cues
      .command('show')
      .description('print where each cue of a list lies, and what it sends')
      .argument('<file>', 'a cue list, in CSV, YAML or .xlsx'),
  )
    .addHelpText('after', examples('tickwire cues show show.csv --rate 30 --start 01:00:00:00'))
    .action(show);
  const toUnit = (name: string, description: string): Command =>
    cues
      .command(name)
      .description(description)
      .argument(
        '<port>',
        "part of a port's name, or udp://HOST:PORT",
        flagValue('The port', parsePortAddress),
      )
      .option('--device <id>', 'the unit, from 0 to 127 (default: all)', flagValue('--device', deviceId));
  addSongFlags(
    toUnit('send', "add a list's cues to a unit").argument('<file>', 'a cue list, in CSV, YAML or .xlsx'),
  )
    .option('--replace', "clear the unit's list first")
    .addHelpText('after', examples('tickwire cues send UM-ONE show.csv --rate 30 --replace'))
    .action(send);
  toUnit('get', "fetch a unit's list")
    .argument('[file]', 'a .csv or .yaml file to write (default: CSV on standard output)')
    .option(
      '--wait <seconds>',
      'the silence that ends the list (default: 1)',
      flagValue('--wait', duration(0.05, 60)),
    )
    .option('--force', 'replace the file if it exists')
    .addHelpText('after', examples('tickwire cues get UM-ONE backup.csv'))
    .action(get);
}

async function show(path: string, flags: SongFlags): Promise<void> {
  const song = await songSettings(flags);
  const [format, map] = [formatOf(song), tempoMapOf(song)];
  const cues = await readCueList(path, printWarning);
  const { cueLines } = await import('../cue-files/cue-words.ts');
  await printLines(cues.flatMap((cue) => cueLines(cue, format, map)).map(plainLine));
}

async function send(
  address: PortAddress,
  path: string,
  flags: SongFlags & { device?: number; replace?: boolean },
): Promise<void> {
  const song = await songSettings(flags);
  const [format, map] = [formatOf(song), tempoMapOf(song)];
  const cues = await readCueList(path, printWarning);
  checkCuePlaces(cues, song);
  const events = new Map<string, string>();
  const messages = cues.flatMap((cue): CueingMessage[] => {
    const { kind, number } = cue;
    const { asStored = {} } = cue;
    const frames = (): number => songToFrames(pointOf(cue.place(format, map), map).seconds, format);
    const time = (song.rate ? undefined : asStored.time) ?? {
      rate: format.rate,
      label: framesToFineTimecode(frames(), format.rate),
    };
    const info = asStored.info ?? cue.midi.flat();
    const name = asStored.name ?? [...Buffer.from(cue.name)];
    if (name.length > MAX_INFO_BYTES)
      throw new InputError(
        `${cue.origin}: an event's name holds at most ${MAX_INFO_BYTES} bytes. Shorten it.`,
      );
    if (info.length > MAX_INFO_BYTES)
      throw new InputError(
        `${cue.origin}: an event holds at most ${MAX_INFO_BYTES} bytes of MIDI. Split the cue.`,
      );
    // A punch point carries no info, so its MIDI becomes a cue at the same time.
    const kinds = kind.startsWith('punch') && info.length > 0 ? [kind, 'cue' as const] : [kind];
    for (const key of kinds.map((one) => JSON.stringify([one, number, time]))) {
      const twin = events.get(key);
      if (twin)
        throw new InputError(
          `${cue.origin} has the time and number (${number}) of ${twin}, and would replace it. Give it another number.`,
        );
      events.set(key, cue.origin);
    }
    const adds = kinds.map(
      (one) => ({ type: 'add', kind: one, number, time, info: one.startsWith('punch') ? [] : info }) as const,
    );
    return name.length > 0 ? [...adds, { type: 'name', number, time, info: name }] : adds;
  });
  if (flags.replace) messages.unshift({ type: 'clear', time: ANY_TIME });
  const partial = cues.filter(
    ({ osc, commands, tempo }) => osc.length + commands.length > 0 || tempo !== undefined,
  );
  if (partial[0])
    console.error(
      plainLine(
        `Warning: MTC cueing cannot carry OSC or transport actions, such as a tempo. ${partial.length} cue(s) go without them, from ${partial[0].origin}.`,
      ),
    );

  const line = await openUnitLine(nodePlatform(), address);
  await new Promise<void>((done) =>
    sendPaced(
      messages.map((message) => encodeCueing(message, flags.device)),
      address,
      { after },
      line.send,
      done,
    ),
  );
  await delay(DRAIN_MS);
  line.close();
  console.error(`Sent ${cues.length} cues.`);
}

async function get(
  address: PortAddress,
  path: string | undefined,
  flags: { device?: number; wait?: number; force?: boolean },
): Promise<void> {
  if (path !== undefined && existsSync(path) && !flags.force)
    throw fileError('write', path, { code: 'EEXIST' });
  const list = new EventList();
  let heard = 0;
  const line = await openUnitLine(nodePlatform(), address, (bytes) => {
    const message = decodeCueing(bytes)?.message;
    if (message?.time && list.take(message)) heard++;
  });
  line.send(encodeCueing({ type: 'request', time: ANY_TIME }, flags.device));
  // MTC cueing has no message for the end of a list, so the list ends when no event has come for --wait.
  for (let before = -1; heard !== before;) {
    before = heard;
    await delay((flags.wait ?? 1) * 1000);
  }
  line.close();

  const rows = list.events().map(rowOfEvent);
  if (rows.length === 0)
    throw new InputError(
      "No events came back. The unit's list is empty, or it did not hear us: check the cables both ways, and --device.",
    );
  const text = (await import('../cue-files/cue-file.ts')).formatCues(rows, path ?? '');
  if (path === undefined) await printLines([plainText(text.replaceAll('\r\n', '\n').trim())]);
  else writeAtomically(path, text);
  console.error(`Got ${rows.length} cues.`);
}
