/** All that a command sees of its process. */
export interface Terminal {
  readonly cwd: string;
  readonly env: Record<string, string | undefined>;
  readonly stdin: AsyncIterable<Uint8Array>;
  /** Writes a line of the result, to standard output. */
  print(text: string): void;
  /** Writes a line for the user, to standard error. */
  note(text: string): void;
  /** Takes over SIGTERM and SIGINT, for a command that has work to finish first. */
  stopSignal(): AbortSignal;
}

export interface Option {
  readonly type: 'string' | 'boolean';
  readonly multiple?: boolean;
  /** What the help calls its value, as `URL`. */
  readonly value?: string;
  readonly help: string;
}

export type Options = Readonly<Record<string, Option>>;

type OptionValue<O> = O extends { type: 'boolean' }
  ? boolean
  : O extends { multiple: true }
    ? string[]
    : string;

export type Values<O> = { readonly [Name in keyof O]?: OptionValue<O[Name]> };

/** One subcommand of `bilevel`. */
export interface Command<O extends Options = Options> {
  readonly summary: string;
  /** Its arguments as the help shows them: `[module]` is optional, and `<query>` required. */
  readonly operands: readonly string[];
  readonly options: O;
  run(values: Values<O>, operands: readonly string[], terminal: Terminal): Promise<void>;
}

export function command<const O extends Options>(declared: Command<O>): Command {
  return declared;
}

/** A failure that is the user's to mend. Its message is printed with no stack. */
export class CommandError extends Error {}

/** A problem in the command line itself, which exits with 2. */
export class UsageError extends CommandError {}

/** The value of an option that takes a count, if it is given. */
export function countOf(option: string, text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  if (/^[1-9]\d*$/.test(text)) return Number(text);
  throw new UsageError(`${option} must be a whole number from 1, but is "${text}".`);
}

/** An error's message, with that of the first address tried where a host has several. */
export function reasonOf(error: unknown): string {
  if (error instanceof AggregateError && !error.message) return reasonOf(error.errors[0]);
  return error instanceof Error ? error.message : String(error);
}
