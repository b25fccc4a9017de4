import { JsonNumber, t } from 'bilevel';
import { samples } from '../samples.ts';

/** PostgreSQL's column type for each scalar and enum. */
const COLUMNS: Record<string, string> = {
  Boolean: 'boolean',
  Int: 'int4',
  Float: 'float8',
  String: 'text',
  BigInt: 'int8',
  Decimal: 'numeric',
  Date: 'date',
  Time: 'time',
  DateTime: 'timestamptz',
  LocalDateTime: 'timestamp',
  Interval: 'interval',
  UUID: 'uuid',
  Bytes: 'bytea',
  JSON: 'jsonb',
  Term: 'term',
  Level: 'int2',
};

export const quoted = (text: string) => `'${text.replaceAll("'", "''")}'`;

function sent(value: unknown): unknown {
  if (value instanceof Uint8Array) return Buffer.from(value).toString('base64');
  return typeof value === 'bigint' ? String(value) : value;
}

function written(value: unknown): string {
  if (value instanceof JsonNumber) return value.text;
  if (Array.isArray(value)) return `[${value.map(written)}]`;
  if (typeof value !== 'object' || value === null) return JSON.stringify(value);
  return `{${Object.entries(value).map(([key, own]) => `${key}: ${written(own)}`)}}`;
}

const ints = [0, -1, 2 ** 31 - 1, -(2 ** 31)].map((value) => [value, String(value)] as const);

/** Each type's extreme values that a response can carry: in code, in SQL, in JSON and in GraphQL. */
export const extremes = samples.map(({ type, values }) => ({
  name: type.name,
  // One graph serves for every type, so TypeScript is shown just one of them.
  type: type as typeof t.string,
  column: COLUMNS[type.name] as string,
  values: (type === t.int ? ints : values)
    .filter(([, text]) => !/^(NaN|-?Infinity)$/.test(text))
    .map(([value, text]) => ({
      value: value as string,
      sql: quoted(text),
      json: sent(value),
      literal: type.kind === 'enum' ? String(value) : written(sent(value)),
    })),
}));

export const tables = `
  create type term as enum ('', '3 weeks', '通知', 'it''s \\');
  create table shelf (id int primary key);
  insert into shelf values (1);
  ${extremes
    .map(({ name, column, values }) => {
      const all = `array[${values.map(({ sql }) => sql)}]::${column}[]`;
      const rows = values.map(
        ({ sql }, id) =>
          `(${id}, 1, ${sql}, ${all}, ${['null', "'{}'"][id] ?? `array[null, ${sql}]::${column}[]`})`,
      );
      return `
        create table "${name}" (id int primary key, shelf_id int, one ${column}, every ${column}[], gaps ${column}[]);
        insert into "${name}" values ${rows};`;
    })
    .join('')}`;
