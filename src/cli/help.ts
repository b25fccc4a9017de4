import type { Command } from './command.ts';
import { commands } from './commands/index.ts';

function columns(rows: readonly (readonly [string, string])[]): string[] {
  const width = Math.max(...rows.map(([left]) => left.length));
  return rows.map(([left, right]) => `  ${left.padEnd(width)}  ${right}`);
}

export function usageOf(name: string, { operands }: Command): string {
  return ['bilevel', name, ...operands, '[options]'].join(' ');
}

export function generalHelp(): string {
  return [
    'Usage: bilevel <command> [options]',
    '',
    ...columns(Object.entries(commands).map(([name, { summary }]) => [name, summary])),
    '',
    ...columns([
      ['--help', "Print this, or after a command that command's options"],
      ['--version', 'Print the version'],
    ]),
    '',
    'The database is --database URL, or else DATABASE_URL, or else PGHOST and the other PG* variables.',
    'Variables are also read from .env.',
  ].join('\n');
}

export function commandHelp(name: string, command: Command): string {
  const options = Object.entries(command.options).map(
    ([option, { value, help }]) => [value ? `--${option} ${value}` : `--${option}`, help] as const,
  );
  return [
    `Usage: ${usageOf(name, command)}`,
    '',
    `${command.summary}.`,
    '',
    ...columns([...options, ['--help', 'Print this']]),
  ].join('\n');
}
