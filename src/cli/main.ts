import { parseArgs } from 'node:util';
import { isKeyValue } from '../env/connection-string.ts';
import { didYouMean } from '../types/suggest.ts';
import { type Command, reasonOf, type Terminal, UsageError } from './command.ts';
import { commands } from './commands/index.ts';
import { withEnvFile } from './environment.ts';
import { commandHelp, generalHelp, usageOf } from './help.ts';
import { manifest } from './manifest.ts';
import { passwordMask } from './secrets.ts';

/** Runs a command line, and gives its exit status: 1 for a failure, and 2 for a wrong line. */
export async function main(args: readonly string[], given: Terminal): Promise<number> {
  let { env } = given;
  try {
    env = withEnvFile(given, args);
  } catch (error) {
    // The file may be another program's, and the command may need nothing of it.
    given.note(`notice: ${reasonOf(error)}`);
  }
  const mask = passwordMask(args, env);
  const terminal: Terminal = { ...given, env, note: (text) => given.note(mask(text)) };
  if (args.length === 0) {
    terminal.note(generalHelp());
    return 2;
  }
  try {
    await dispatch(args, terminal);
    return 0;
  } catch (error) {
    const isTraced = env.BILEVEL_DEBUG && error instanceof Error;
    terminal.note(`bilevel: ${isTraced ? error.stack : reasonOf(error)}`);
    return error instanceof UsageError ? 2 : 1;
  }
}

async function dispatch(args: readonly string[], terminal: Terminal): Promise<void> {
  if (args.includes('--version') || args[0] === '-v') return terminal.print(manifest.version);
  const asksHelp = args[0] === 'help' || args.includes('--help') || args.includes('-h');
  const words = args[0] === 'help' ? args.slice(1) : args;
  // Options may come before the command, as in `bilevel --database URL pull`.
  const options = Object.assign({}, ...Object.values(commands).map((each) => each.options));
  const first = parseArgs({ args: [...words], options, strict: false, tokens: true }).tokens.find(
    (token) => token.kind === 'positional',
  );
  if (!first) {
    if (asksHelp) return terminal.print(generalHelp());
    throw new UsageError('Name a command. "bilevel --help" lists them.');
  }
  const name = first.value;
  const command = Object.hasOwn(commands, name) ? commands[name] : undefined;
  if (!command) {
    const hint = didYouMean(name, Object.keys(commands)) || ' "bilevel --help" lists them.';
    throw new UsageError(`There is no command "${name}".${hint}`);
  }
  if (asksHelp) return terminal.print(commandHelp(name, command));
  const { values, positionals } = parse(name, command, words.toSpliced(first.index, 1));
  return command.run(values as never, positionals, terminal);
}

function parse(name: string, command: Command, args: string[]) {
  const { options, operands } = command;
  const parsed = parseArgs({ args, options, strict: false, tokens: true });
  for (const token of parsed.tokens) {
    if (token.kind !== 'option') continue;
    const option = Object.hasOwn(options, token.name) ? options[token.name] : undefined;
    if (!option) {
      const known = Object.keys(options).map((each) => `--${each}`);
      const hint = didYouMean(token.rawName, known) || ` See "bilevel ${name} --help".`;
      throw new UsageError(`${name} has no option ${token.rawName}.${hint}`);
    }
    if (option.type === 'boolean' && token.value !== undefined) {
      throw new UsageError(`${token.rawName} takes no value.`);
    }
    const isMissing = !token.value || (!token.inlineValue && token.value.startsWith('--'));
    if (option.type === 'string' && isMissing) {
      throw new UsageError(`${token.rawName} needs a value: ${token.rawName} ${option.value}.`);
    }
  }
  if (parsed.positionals.some((each) => /^postgres(ql)?:\/\//.test(each))) {
    throw new UsageError(`A database's URL goes after --database.`);
  }
  if (
    parsed.positionals.some((each) => isKeyValue(each) && !/\.([cm]?[jt]s|graphql)$/.test(each))
  ) {
    throw new UsageError(
      `A database's key=value string goes after --database, in one pair of quotes.`,
    );
  }
  const count = parsed.positionals.length;
  if (count > operands.length || count < operands.filter((each) => each[0] === '<').length) {
    const fault = count > operands.length ? 'Too many arguments' : 'An argument is missing';
    throw new UsageError(`${fault}. Usage: ${usageOf(name, command)}`);
  }
  return parsed;
}
