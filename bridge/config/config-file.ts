import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { isMap, isScalar, isSeq, YAMLSeq } from 'yaml';
import { InputError } from '../../plugin/input-error.ts';
import { checkLabel } from '../../plugin/time/timecode.ts';
import { readBytes } from '../files/read-file.ts';
import { readTempoFile } from '../files/tempo-file.ts';
import { decodeText, encodeLike } from '../files/text-file.ts';
import { writeAtomically } from '../files/write-file.ts';
import { YamlFile } from '../files/yaml-file.ts';
import { identityOf } from '../outputs/output-rack.ts';
import { OUTPUTS } from '../outputs/table.ts';
import type { Settings } from '../settings.ts';
import { didYouMean } from '../spec/near-match.ts';
import { explaining, splitSpec } from '../spec/spec.ts';
import { CONFIG_VERSION, KEY_ALIASES, configSchema } from './config-schema.ts';

export { jsonSchema } from './config-schema.ts';

const MAX_MEGABYTES = 0.125;

export function readConfig(path: string): Partial<Settings> {
  const { text, guessed } = decodeText(readBytes(path, MAX_MEGABYTES), path);
  if (guessed) refuseGuessedLetters(text, path);
  return parseConfig(text, path);
}

/** In a comment, a wrong letter does no harm. In a port's name or a path, it would fail far from its cause. */
function refuseGuessedLetters(text: string, path: string): void {
  const line = text.split('\n').findIndex((content) => /[^\0-\x7f]/.test(content.replace(/(^|\s)#.*/, '')));
  if (line >= 0)
    throw new InputError(
      `${path}, line ${line + 1}: this has letters in an unknown encoding. Save the file as UTF-8.`,
    );
}

/** Only what the file sets. */
export function parseConfig(text: string, path: string): Partial<Settings> {
  const file = new YamlFile(text, path, KEY_ALIASES);
  const result = configSchema.safeParse(file.value() || {});
  if (!result.success) {
    const [issue] = result.error.issues;
    if (issue?.code !== 'unrecognized_keys')
      throw new InputError(`${file.where(issue?.path ?? [])}: ${issue?.message ?? ''}`);
    const [key = ''] = issue.keys;
    const keys = Object.keys(configSchema.shape);
    throw new InputError(
      `${file.where([key])}: there is no such setting.${didYouMean(key, [...keys, ...Object.keys(KEY_ALIASES)]) || ` There are: ${keys.join(', ')}.`}`,
    );
  }
  const { data } = result;
  const { rate, start, tempo, 'tempo-map': tempoMap } = data;
  const beside = (name: string): string => resolve(dirname(path), name);
  if (start && rate) explaining(file.where(['start']), () => checkLabel(start, rate));
  if (tempo !== undefined && tempoMap !== undefined)
    throw new InputError(`${file.where(['tempo'])}: set tempo or tempo-map, not both.`);
  return {
    source: data.source,
    outputs: data.out,
    inputs: data.in,
    rate,
    start,
    tempo,
    tempoFile:
      tempoMap === undefined
        ? undefined
        : explaining(file.where(['tempo-map']), () => readTempoFile(beside(tempoMap))),
    cues: data.cues && beside(data.cues),
    take: data.take,
    play: data.play,
    oscPort: data['osc-port'],
    httpPort: data['http-port'],
    scriptPort: data['script-port'],
    bind: data.bind,
    token: data.token,
    allowOrigins: data['allow-origin'],
    allowOsc: data['allow-osc'],
  };
}

/** Makes the file's outputs these. Everything else in it stays, comments included. */
export function saveOutputs(path: string, specs: readonly string[]): void {
  const before = existsSync(path)
    ? readBytes(path, MAX_MEGABYTES)
    : Buffer.from(`version: ${CONFIG_VERSION}\n`);
  const { text } = decodeText(before, path);
  const { outputs: saved = [] } = parseConfig(text, path);
  const file = new YamlFile(text, path, KEY_ALIASES);
  const { document } = file;
  const pair = isMap(document.contents)
    ? document.contents.items.find(({ key }) => file.keyOf(key) === 'out')
    : undefined;
  const list = isSeq(pair?.value) ? pair.value : new YAMLSeq();
  if (!isSeq(pair?.value) && saved.length === 1) list.items = [pair?.value];

  // Each entry that stays keeps its node, and so its comments and the form that it was written in.
  const spare = new Map(
    list.items
      .filter((item) => !isScalar(item) || item.value)
      .map((item, index) => [item, saved[index] ?? '']),
  );
  list.items = specs.map((spec) => {
    const [item, was] = [...spare].find(([, candidate]) => identityOf(candidate) === identityOf(spec)) ?? [];
    spare.delete(item);
    if (was === spec) return item;
    const { offset } = splitSpec(spec, OUTPUTS).options;
    if (isScalar(item)) item.value = spec;
    else if (isMap(item) && offset)
      item.set(item.items.find(({ key }) => file.keyOf(key) === 'offset')?.key ?? 'offset', offset);
    else return document.createNode(spec);
    return item;
  });
  const orphans = [...spare.keys()].flatMap((item) =>
    isScalar(item) || isMap(item) ? [item.commentBefore, item.comment] : [],
  );
  list.comment = [list.comment, ...orphans].filter(Boolean).join('\n') || null;
  if (pair) pair.value = list;
  else document.set('out', list);
  writeAtomically(path, encodeLike(before, document.toString({ lineWidth: 0 })));
}
