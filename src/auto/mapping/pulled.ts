import { type Literal, LiteralReader } from './literals.ts';
import type { Pairs, PullOptions } from './mapping-types.ts';
import { OPTIONS_MARK } from './print.ts';

/** What a pulled file says: how it was pulled, and what it calls each thing. */
export interface Pulled {
  readonly options: PullOptions;
  /** Set if the file does not give its options, so that its schemas are those of its tables. */
  readonly isInferred: boolean;
  readonly tables: readonly PulledTable[];
  readonly functions: readonly PulledFunction[];
  /** By the name of each, the name of each of its labels. */
  readonly enums: ReadonlyMap<string, ReadonlyMap<string, string>>;
}

interface Stored {
  /** In the low graph. */
  readonly name: string;
  /** In the database. */
  readonly of: { readonly schema: string; readonly name: string };
}

export interface PulledTable extends Stored {
  /** By column, what its type is called within any lists and optionals. */
  readonly columns: ReadonlyMap<string, string>;
  readonly links: readonly PulledLink[];
}

export interface PulledFunction extends Stored {
  readonly params: readonly string[];
  /** For each of those, its member of `t`, or nothing for an enum. */
  readonly kinds: readonly string[];
  readonly rowOf: string | undefined;
}

export interface PulledLink {
  readonly name: string;
  readonly cardinality: string;
  readonly target: string;
  readonly on: Pairs;
  readonly through: { readonly table: string; readonly on: Pairs } | undefined;
}

type Call = Extract<Literal, { name: string }>;

const entriesOf = (value: Literal | undefined): ReadonlyMap<string, Literal> =>
  value instanceof Map ? value : new Map();
const textOf = (value: Literal | undefined): string | undefined =>
  typeof value === 'string' ? value : undefined;
const callOf = (value: Literal | undefined): Call =>
  typeof value === 'object' && 'operands' in value ? value : { name: '', operands: [] };
const pairsOf = (value: Literal | undefined): Pairs =>
  [...entriesOf(value)].map(([from, to]) => [from, textOf(to) ?? '']);

/** Reads the text of a pulled file of any release. It throws a `SyntaxError` for one that is damaged. */
export function readPulled(text: string): Pulled {
  const exported = new LiteralReader(text).exports();
  for (const name of ['tables', 'links']) {
    if (!(exported.get(name) instanceof Map)) throw new SyntaxError(`it does not export ${name}`);
  }
  const links = entriesOf(exported.get('links'));
  const [tables, functions]: [PulledTable[], PulledFunction[]] = [[], []];
  for (const [name, value] of entriesOf(exported.get('tables'))) {
    const { name: maker, operands } = callOf(value);
    const options = entriesOf(operands[maker === 'table' ? 2 : 3]);
    // Only what is in `public` is written with no schema.
    const of = {
      schema: textOf(options.get('schema')) ?? 'public',
      name: textOf(operands[0]) ?? '',
    };
    const members = [...entriesOf(operands[1])];
    if (maker === 'table') {
      const columns = new Map(members.map(([column, type]) => [column, coreOf(type)]));
      tables.push({ name, of, columns, links: [...entriesOf(links.get(name))].map(linkOf) });
    } else {
      const params = members.map(([param]) => param);
      const kinds = members.map(([, type]) => coreOf(type).replace(/^\w+$/, ''));
      functions.push({ name, of, params, kinds, rowOf: textOf(options.get('rowOf')) });
    }
  }
  const enums = [...exported]
    .filter(([, value]) => callOf(value).name === 't.enum')
    .map(([name, value]) => [name, labelsOf(callOf(value).operands[1])] as const);
  const given = optionsIn(text);
  const options = given ?? { schemas: [...new Set(tables.map(({ of }) => of.schema))].sort() };
  return { options, isInferred: !given, tables, functions, enums: new Map(enums) };
}

function optionsIn(text: string): PullOptions | undefined {
  const line = text.split(/\r?\n/).find((own) => own.startsWith(OPTIONS_MARK));
  if (line === undefined) return undefined;
  const options = entriesOf(new LiteralReader(line.slice(OPTIONS_MARK.length)).value());
  const listed = options.get('schemas');
  const schemas = Array.isArray(listed) ? listed.flatMap((own) => textOf(own) ?? []) : [];
  if (listed !== 'all' && schemas.length === 0)
    throw new SyntaxError('its options name no schemas');
  return {
    schemas: listed === 'all' ? undefined : schemas,
    functions: callOf(options.get('functions')).name === 'true',
    jwt: callOf(options.get('jwt')).name === 'true',
  };
}

function coreOf(type: Literal | undefined): string {
  const { name, operands } = callOf(type);
  return name === 't.optional' || name === 't.list' ? coreOf(operands[0]) : name;
}

function labelsOf(values: Literal | undefined): Map<string, string> {
  if (Array.isArray(values)) return new Map(values.map((label) => [label, label]));
  const labelOf = (own: Literal): string => textOf(entriesOf(own).get('stored') ?? own) ?? '';
  return new Map([...entriesOf(values)].map(([name, own]) => [labelOf(own), name]));
}

function linkOf([name, value]: readonly [string, Literal]): PulledLink {
  const { name: cardinality, operands } = callOf(value);
  const join = entriesOf(operands[2]);
  const table = textOf(join.get('through'));
  return {
    name,
    cardinality,
    target: textOf(operands[0]) ?? '',
    on: pairsOf(operands[1]),
    through: table === undefined ? undefined : { table, on: pairsOf(join.get('on')) },
  };
}
