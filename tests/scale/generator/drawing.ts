// The state of one draw. It makes one graph and one query, with two sets of values: its sides.
import { createHash } from 'node:crypto';
import { t } from 'bilevel';
import type { TableName } from '../data.ts';
import { type Context, type Graph, Status } from '../graph.ts';
import type { Data, Sample, Value } from '../samples.ts';
import type { Operand, Operator, Predicate } from '../sql.ts';
import type { Column } from './tables.ts';

export type Side = 0 | 1;
export type Both<T> = readonly [T, T];
export const both = <T>(make: (side: Side) => T): Both<T> => [make(0), make(1)];

// biome-ignore lint/suspicious/noExplicitAny: expressions are put together from names drawn at random.
export type Handle = any;

/** What an author's expression can read, apart from its row. */
export interface Scope {
  readonly args: Handle;
  readonly graph: Graph;
}

/** A condition on a row, as one would write it by hand for one side's values. */
export type ByHand = (side: Side, alias: string, negated?: boolean) => Predicate;

const TYPES = {
  int: [t.int, 'Int'],
  text: [t.string, 'String'],
  time: [t.dateTime, 'DateTime'],
  status: [Status, 'Status'],
  boolean: [t.boolean, 'Boolean'],
} as const;

/** A sample's value as a client sends it. */
export function forClient<T extends Operand>(kind: string, value: T): T {
  if (Array.isArray(value)) return value.map((item) => forClient(kind, item)) as unknown as T;
  return kind === 'status' && typeof value === 'string' ? (value.toUpperCase() as T) : value;
}

export class Drawing {
  readonly data: Data;
  /** Most of a side's values come from one sample, so that its conditions can hold together. */
  readonly focus: Both<Sample>;
  readonly contexts: Both<Context>;
  readonly variables: Both<Record<string, unknown>> = [{}, {}];
  /** The GraphQL type of each variable. */
  readonly declared: Record<string, string> = {};
  /** The arguments that the author gives the drawn field. */
  readonly args: Record<string, unknown> = {};
  readonly rules: Partial<Record<TableName, ByHand>> = {};
  readonly extensions: ((graph: Graph) => void)[] = [];
  readonly #seed: number;
  #count = 0;

  constructor(seed: number, data: Data) {
    this.#seed = seed;
    this.data = data;
    this.focus = both(() => this.sample());
    this.contexts = both((side) => {
      const { event, task } = this.focus[side];
      const tenant = Number(event.tenant_id);
      return {
        ...{ tenant, team: this.chance(0.7) ? tenant : null, isAdmin: this.chance(0.3) },
        user: task.assignee_id as number | null,
        projects: [Number(event.project_id), Number(this.sample().project.id)],
      };
    });
  }

  /** From 0 up to 1. A choice with a name is made apart from the sequence, and so moves no other. */
  fraction(name: string | number = this.#count++): number {
    const hash = createHash('sha256').update(`${this.#seed} ${name}`);
    return hash.digest().readUInt32BE() / 2 ** 32;
  }

  chance(probability: number, name?: string): boolean {
    return this.fraction(name) < probability;
  }

  pick<T>(items: readonly T[]): T {
    return items[Math.floor(this.fraction() * items.length)] as T;
  }

  /** Often near an end of the data, where a range is either tiny or almost everything. */
  sample(): Sample {
    return this.data.at(this.chance(0.3) ? this.pick([0, 0.005, 0.995, 1]) : this.fraction());
  }

  value(table: TableName, { name, kind }: Column, sample: Sample): Value {
    if (kind === 'status') return this.pick(['open', 'done', 'failed', 'failed']);
    return sample[table][name] ?? this.value(table, { name, kind }, this.sample());
  }

  operator({ kind, isNullable }: Column): Operator {
    const operators: Operator[] = ['eq', 'eq', 'eq', 'ne', 'in', 'lt', 'lte', 'gt', 'gte'];
    if (isNullable || this.chance(0.2)) operators.push('isNull', 'isNull');
    if (kind === 'text') operators.push('startsWith', 'startsWith', 'startsWith');
    if (kind === 'text' && this.chance(0.3)) {
      operators.push('contains', 'containsIgnoreCase', 'startsWithIgnoreCase');
    }
    return this.pick(operators);
  }

  operand(side: Side, table: TableName, column: Column, operator: Operator): Operand {
    const value = this.value(table, column, this.chance(0.8) ? this.focus[side] : this.sample());
    if (operator === 'isNull') return this.chance(0.5);
    if (operator === 'in') {
      const others = Array.from({ length: this.pick([0, 1, 2]) }, () => this.sample());
      return [...new Set([value, ...others.map((sample) => this.value(table, column, sample))])];
    }
    return /With|contains/.test(operator) ? String(value).slice(0, this.pick([1, 3, 5, 7])) : value;
  }

  /** Declares a variable, and gives its use. */
  variable(name: string, type: string, values: Both<unknown>): string {
    this.declared[name] = type;
    for (const side of [0, 1] as const) this.variables[side][name] = values[side];
    return `$${name}`;
  }

  /** Gives the drawn field an argument, and gives its name. */
  argument(kind: keyof typeof TYPES, values: Both<Operand>, isOptional = false): string {
    const name = `a${Object.keys(this.args).length + 1}`;
    const [scalar, scalarName] = TYPES[kind];
    const [type, typeName] = values.some(Array.isArray)
      ? [t.list(scalar), `[${scalarName}!]`]
      : [scalar, scalarName];
    this.args[name] = isOptional ? t.optional(type) : type;
    const sent = both((side) => forClient(kind, values[side]));
    this.variable(name, isOptional ? typeName : `${typeName}!`, sent);
    return name;
  }

  /** Whether the rule of a table's node lets a row be seen. */
  visible(table: TableName, side: Side, alias: string): Predicate {
    return this.rules[table]?.(side, alias) ?? true;
  }
}
