import type { Command } from 'commander';
import { PortScanner } from '../../platform/ports/midi-driver.ts';
import { plainLine } from '../../platform/terminal/plain-text.ts';
import { examples } from './usage.ts';

export function addPortsCommand(program: Command): void {
  program
    .command('ports')
    .description('list the MIDI ports')
    .option('--json', 'print one JSON object')
    .addHelpText('after', examples('tickwire ports', 'tickwire ports --json'))
    .action(({ json }: { json?: boolean }) => {
      const scanner = new PortScanner();
      const { inputs, outputs, fault } = scanner.scan();
      scanner.close();
      const section = (title: string, names: readonly string[]): string =>
        [title, ...(names.length > 0 ? names : ['(none)']).map((name) => `  ${plainLine(name)}`)].join('\n');
      console.log(
        json
          ? JSON.stringify({ inputs, outputs })
          : `${section('Outputs:', outputs)}\n${section('Inputs:', inputs)}`,
      );
      console.error(
        fault ?? 'Name a port by any part that is unique, as in: tickwire run --out clock@UM-ONE',
      );
    });
}
