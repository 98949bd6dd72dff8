import { InputError } from '../../../plugin/input-error.ts';
import { usesDriver, type PortAddress } from '../../core/port-address.ts';
import { option } from '../../core/spec/option.ts';

/** The `<name>` of `/midi/<name>`. */
export function midiName(text: string): string {
  if (/^[^\s#*,/?[\]{}\p{Cc}]{1,64}$/u.test(text)) return text;
  throw new InputError(
    'A name goes into an OSC address, so it has up to 64 characters, without spaces or # * , / ? [ ] { }.',
  );
}

export function defaultMidiName(address: PortAddress): string {
  const name = usesDriver(address) ? address.name : String(address.port);
  return (
    name
      .toLowerCase()
      .replace(/[^\p{L}\p{N}_]+/gu, '-')
      .replace(/^-|-$/g, '') || 'port'
  );
}

export const NAME_OPTION = option(midiName, 'What cues and OSC call it', 'synth');
