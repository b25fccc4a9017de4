import { userInfo } from 'node:os';
import { parseArgs } from 'node:util';

/** What is undefined here takes the scenario's own default. */
export interface Options {
  readonly postgres: string;
  readonly chinook: string | undefined;
  readonly events: string | undefined;
  readonly servers: readonly string[] | undefined;
  /** Folders of other checkouts of Bilevel. */
  readonly against: readonly string[] | undefined;
  readonly workloads: readonly string[] | undefined;
  readonly connections: readonly number[] | undefined;
  readonly rounds: number;
  readonly seconds: number | undefined;
  readonly requests: number | undefined;
  readonly subscribers: number | undefined;
  /** The folder for CPU profiles. */
  readonly profile: string | undefined;
}

export type Flag = keyof Options;

export interface Scenario {
  /** The flags that it reads. */
  readonly flags: readonly Flag[];
  run(options: Options): Promise<void>;
}

function number(flag: string, text: string, min: number, max: number): number {
  const value = Number(text);
  const whole = Number.isInteger(min);
  if (value >= min && value <= max && (!whole || Number.isInteger(value))) return value;
  const kind = whole ? 'a whole number' : 'a number';
  throw new Error(`--${flag} must be ${kind} from ${min} to ${max}, but is "${text}".`);
}

function url(name: string, text: string): string {
  if (/^postgres(ql)?:\/\//.test(text) && URL.canParse(text)) return text;
  throw new Error(`${name} must look like postgres://user@host:5432/database.`);
}

/** The items with the given names. `what` is their kind, for the error. */
export function pick<Item extends { readonly name: string }>(
  what: string,
  items: readonly Item[],
  names: readonly string[],
): Item[] {
  return [...new Set(names)].map((name) => {
    const item = items.find((item) => item.name === name);
    if (item) return item;
    const known = items.map((item) => item.name).join(', ');
    throw new Error(`There is no ${what} "${name}" here. Choose from: ${known}.`);
  });
}

export function readArguments(scenarios: Readonly<Record<string, Scenario>>): [Scenario, Options] {
  const named = Object.entries(scenarios).map(([name, scenario]) => ({ name, ...scenario }));
  const flags = named.flatMap(({ flags }) => flags);
  const parsed = parseArgs({
    allowPositionals: true,
    options: Object.fromEntries(flags.map((flag) => [flag, { type: 'string' }] as const)),
  });
  const values: Partial<Record<Flag, string>> = parsed.values;
  const [name = 'compare', ...others] = parsed.positionals;
  if (others.length > 0) throw new Error('Name one scenario, and put commas between list items.');
  const scenario = pick('scenario', named, [name])[0] as Scenario;
  for (const flag of Object.keys(values)) {
    if (!scenario.flags.includes(flag as Flag)) {
      throw new Error(`${name} has no --${flag}. It takes --${scenario.flags.join(', --')}.`);
    }
  }
  const { postgres, chinook, servers, workloads, connections, rounds, seconds, requests } = values;
  const local = `postgres://${userInfo().username}@127.0.0.1:5432/postgres`;
  return [
    scenario,
    {
      postgres:
        postgres === undefined
          ? url('TEST_DATABASE_URL', process.env.TEST_DATABASE_URL || local)
          : url('--postgres', postgres),
      chinook: chinook === undefined ? undefined : url('--chinook', chinook),
      events: values.events === undefined ? undefined : url('--events', values.events),
      servers: servers?.split(','),
      against: values.against?.split(','),
      workloads: workloads?.split(','),
      connections: connections?.split(',').map((text) => number('connections', text, 1, 256)),
      rounds: number('rounds', rounds ?? '3', 1, 25),
      seconds: seconds === undefined ? undefined : number('seconds', seconds, 0.1, 60),
      requests: requests === undefined ? undefined : number('requests', requests, 200, 1_000_000),
      subscribers:
        values.subscribers === undefined
          ? undefined
          : number('subscribers', values.subscribers, 200, 20_000),
      profile: values.profile,
    },
  ];
}
