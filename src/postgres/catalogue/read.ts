import type {
  Catalogue,
  Column,
  Relation,
  ScalarName,
  StoredType,
} from '../../database/catalogue.ts';
import type { Database } from '../../database/driver.ts';
import { CATALOGUE_QUERY } from './query.ts';

interface RawType {
  readonly id: number;
  readonly schema: string;
  readonly name: string;
  /** What a domain is over. */
  readonly base: number | null;
  /** What an array holds. */
  readonly item: number | null;
  readonly dimensions: number;
  readonly isNotNull: boolean;
  readonly hasDefault: boolean;
  readonly comment: string | null;
  readonly labels: readonly string[];
}

type RawColumn = Omit<Column, 'type'> & { readonly type: number; readonly dimensions: number };

interface Raw {
  readonly schemas: readonly string[];
  readonly types: readonly RawType[];
  readonly relations: readonly (Omit<Relation, 'columns'> & { columns: readonly RawColumn[] })[];
}

const SCALARS = new Map<string, ScalarName>([
  ['bool', 'boolean'],
  ['int2', 'int'],
  ['int4', 'int'],
  ['int8', 'bigInt'],
  ['float4', 'float'],
  ['float8', 'float'],
  ['numeric', 'decimal'],
  ['text', 'string'],
  ['varchar', 'string'],
  ['bpchar', 'string'],
  ['date', 'date'],
  ['time', 'time'],
  ['timestamptz', 'dateTime'],
  ['timestamp', 'localDateTime'],
  ['interval', 'interval'],
  ['uuid', 'uuid'],
  ['bytea', 'bytes'],
  ['json', 'json'],
  ['jsonb', 'json'],
]);

/** An array of several dimensions is read as JSON, in which these do not have their usual form. */
const ONLY_IN_FLAT_ARRAYS: readonly ScalarName[] = ['interval', 'bytes', 'json', 'asText'];

const AS_TEXT: StoredType = { kind: 'scalar', name: 'asText' };

export async function readCatalogue(database: Database): Promise<Catalogue> {
  const [row] = await database.transaction(async (connection) => {
    // Its estimated cost is high enough that compiling it would take longer than running it.
    await connection.run({ text: `select set_config('jit', 'off', true)` }, []);
    return connection.run({ text: CATALOGUE_QUERY }, []);
  });
  const raw: Raw = JSON.parse(row?.[0] as string);
  const types = new Map(raw.types.map((type) => [type.id, type]));

  /** A type and each that it is a domain over, the base last. */
  const domainChainOf = (id: number): RawType[] => {
    const type = types.get(id) as RawType;
    return type.base === null ? [type] : [type, ...domainChainOf(type.base)];
  };

  const storedType = (id: number, declared: number): StoredType => {
    const chain = domainChainOf(id);
    const { schema, name, comment, labels, item } = chain.at(-1) as RawType;
    if (labels.length > 0) return { kind: 'enum', schema, name, comment, labels };
    if (item === null) {
      const known = schema === 'pg_catalog' ? SCALARS.get(name) : name === 'citext' && 'string';
      return known ? { kind: 'scalar', name: known } : AS_TEXT;
    }
    const of = storedType(item, 0);
    const dimensions = Math.max(1, declared, ...chain.map((each) => each.dimensions));
    const mustBeFlat = of.kind === 'scalar' && ONLY_IN_FLAT_ARRAYS.includes(of.name);
    const isReadable = of.kind !== 'array' && (dimensions === 1 || !mustBeFlat);
    return isReadable ? { kind: 'array', of, dimensions } : AS_TEXT;
  };

  const relations = raw.relations.map((relation) => ({
    ...relation,
    columns: relation.columns.map(({ dimensions, ...column }): Column => {
      const chain = domainChainOf(column.type);
      // An outer join in a view gives nulls even in a domain that forbids them.
      const isNotNull = relation.kind === 'table' && chain.some((type) => type.isNotNull);
      return {
        ...column,
        type: storedType(column.type, dimensions),
        isNullable: column.isNullable && !isNotNull,
        hasDefault: column.hasDefault || chain.some((type) => type.hasDefault),
      };
    }),
  }));
  return { schemas: raw.schemas, relations };
}
