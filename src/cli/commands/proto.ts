import { existsSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { encodingOf } from '../../env/encoding.ts';
import {
  checkNumbers,
  type FieldNumbers,
  NO_NUMBERS,
  pinNumbers,
} from '../../formats/protobuf/numbers.ts';
import { printProto } from '../../formats/protobuf/proto-file.ts';
import { stringifySorted } from '../../types/json/stringify.ts';
import { CommandError, command, reasonOf, UsageError } from '../command.ts';
import { graphOptions, offlineService, openGraph } from '../graph.ts';
import { writeAtomically } from '../text-file.ts';

const HEADER = '// Written by "bilevel proto".';

export const proto = command({
  summary: 'Write the Protocol Buffers messages of results, and pin their numbers',
  operands: ['[module]'],
  options: {
    ...graphOptions,
    out: { type: 'string', value: 'FILE', help: 'The file to write. By default, result.proto' },
    numbers: {
      type: 'string',
      value: 'FILE',
      help: 'The pinned numbers, to commit. By default, as result.numbers.json beside it',
    },
    package: { type: 'string', value: 'NAME', help: 'Its package. By default, bilevel.result' },
    check: { type: 'boolean', help: 'Write nothing, and fail if either file is out of date' },
  },
  async run(values, [module], terminal) {
    const { out = 'result.proto', package: name = 'bilevel.result' } = values;
    const { numbers: pins = `${out.replace(/\.proto$/, '')}.numbers.json` } = values;
    const outPath = resolve(terminal.cwd, out);
    const pinsPath = resolve(terminal.cwd, pins);
    if (!name.split('.').every((part) => /^[A-Za-z_]\w*$/.test(part))) {
      throw new UsageError('--package takes names with dots between them, as shop.v1.');
    }
    if (outPath === pinsPath) throw new UsageError('--out and --numbers must be two files.');

    const oldText = readText(outPath);
    const oldPins = readText(pinsPath);
    if (oldText && !oldText.includes(HEADER)) {
      throw new CommandError(`${out} was not written by this command. Give another --out.`);
    }
    if (oldText && oldPins === undefined) {
      throw new CommandError(
        `${pins} is missing, and new numbers would break the clients of ${out}. Restore it, or delete ${out} to start again.`,
      );
    }
    const before = oldPins === undefined ? NO_NUMBERS : readNumbers(oldPins, pins);
    const { schema } = offlineService(await openGraph(module, values, terminal));
    const { numbers, added } = pinNumbers(schema, before);
    const text = printProto(schema, numbers, name);

    const arePinsStale = stringifySorted(numbers) !== stringifySorted(before);
    const stale = [...(arePinsStale ? [pins] : []), ...(text === oldText ? [] : [out])];
    if (stale.length === 0) return terminal.note(`${out} and ${pins} are up to date.`);
    if (values.check) {
      throw new CommandError(`Out of date: ${stale.join(' and ')}. Run this without --check.`);
    }
    // The numbers go first, so that no .proto ever has one that is not pinned.
    if (arePinsStale) writeAtomically(pinsPath, `${JSON.stringify(numbers, null, 2)}\n`);
    writeAtomically(outPath, text);
    return terminal.note(`Wrote ${stale.join(' and ')}. New numbers: ${added.length}.`);
  },
});

/** An editor or a checkout on Windows may have changed its encoding and its line ends. */
function readText(path: string): string | undefined {
  if (!existsSync(path)) return undefined;
  const bytes = readFileSync(path);
  return new TextDecoder(encodingOf(bytes)).decode(bytes).replaceAll('\r\n', '\n');
}

function readNumbers(text: string, file: string): FieldNumbers {
  try {
    return checkNumbers(JSON.parse(text));
  } catch (error) {
    const advice = error instanceof SyntaxError ? '. Mend its JSON, and keep every number.' : '';
    throw new CommandError(`${file}: ${reasonOf(error)}${advice}`);
  }
}
