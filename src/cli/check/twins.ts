import { sql } from 'kysely';
import type { Database } from '../../database/driver.ts';
import type { Definition } from '../../expr/expr.ts';
import { filter, UNIT } from '../../expr/term/rows.ts';
import type { Term } from '../../expr/term/term.ts';
import { apply, isNull, literal } from '../../expr/term/terms.ts';
import type { LowModel } from '../../low/model.ts';
import type { Load } from '../../low/query.ts';
import { postgres, prepare, Unprepared } from '../../postgres/dialect.ts';
import { t } from '../../types/t.ts';
import { baseOf, itemBaseOf, required, type Type } from '../../types/type.ts';
import { reasonOf } from '../command.ts';
import type { Calls } from './calls.ts';

/** SQL of a graph's that a database refuses. */
export interface SqlFault {
  /** A function's name, or a text search configuration's in quotes. */
  readonly name: string;
  readonly message: string;
  readonly fix: string;
  readonly places: readonly string[];
}

export const GRANT_ADVICE = 'Grant that to a role that requests run as.';

const NO_TABLES: LowModel = { tables: new Map(), values: new Map() };

/** Has the database prepare each function's `sql`, and each search configuration, in a filter. */
export async function sqlFaultsOf(database: Database, calls: Calls): Promise<SqlFault[]> {
  const faults: SqlFault[] = [];
  for (const [definition, places] of calls.functions) {
    const refusal = await refusalOf(database, callOf(definition));
    if (!refusal) continue;
    const fix = refusal.isDenied ? GRANT_ADVICE : await fixOf(database, definition);
    faults.push({ name: definition.name, message: refusal.message, fix, places: [...places] });
  }
  for (const [config, places] of calls.configs) {
    const operands = ['', '', config].map((text) => literal(text, t.string));
    const refusal = await refusalOf(database, apply('search', operands, t.boolean));
    if (!refusal) continue;
    const fix = refusal.isDenied ? GRANT_ADVICE : 'Use one that psql lists for \\dF.';
    faults.push({ name: `'${config}'`, message: refusal.message, fix, places: [...places] });
  }
  return faults;
}

async function fixOf(database: Database, definition: Definition): Promise<string> {
  const narrowed = await refusalOf(database, callOf(withIntegers(definition)));
  return narrowed
    ? 'Correct its sql, casting any operand whose SQL type is not the one that it needs.'
    : // biome-ignore lint/suspicious/noTemplateCurlyInString: it shows the author's own template
      'An Int comes as a bigint. Cast it where an integer is needed, as in ${n}::int.';
}

function callOf(definition: Definition): Term {
  const operands = definition.params.map((type) => literal(null, type));
  return { kind: 'call', definition, operands, type: definition.returns };
}

async function refusalOf(database: Database, term: Term): Promise<Unprepared | undefined> {
  const load: Load = {
    kind: 'load',
    store: { kind: 'sql', database: undefined },
    rows: filter(UNIT, isNull(term)),
    selection: { entries: new Map() },
    inputs: [],
    constants: new Map(),
  };
  let text: string;
  try {
    ({ text } = postgres.lower(load, NO_TABLES, 'alone'));
  } catch (error) {
    return new Unprepared(`Its sql threw: ${reasonOf(error)}`);
  }
  return prepare(database, text);
}

/** The function as if each Int came as an `integer`, to learn whether that is all that is wrong. */
function withIntegers(definition: Definition): Definition {
  const narrowed = (operand: unknown, type: Type): unknown => {
    const shape = required(type);
    if (shape.kind === 'record') {
      const fields = Object.entries(operand as object);
      return Object.fromEntries(
        fields.map(([name, own]) => [name, narrowed(own, shape.fields[name] as Type)]),
      );
    }
    if (itemBaseOf(shape) !== 'int') return operand;
    return baseOf(shape) ? sql`${operand}::int4` : sql`${operand}::int4[]`;
  };
  return {
    ...definition,
    sql: (...operands) =>
      definition.sql?.(...definition.params.map((type, at) => narrowed(operands[at], type))),
  };
}
