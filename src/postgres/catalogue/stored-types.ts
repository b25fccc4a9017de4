import type { ScalarName, StoredType } from '../../database/catalogue.ts';
import type { NativeName } from '../../types/type.ts';
import { isUnordered, operatorSchemaOf } from '../native-types.ts';

export interface RawType {
  readonly id: number;
  readonly schema: string;
  readonly name: string;
  /** Base, composite, domain, enum, pseudo, range or multirange, by its first letter. */
  readonly kind: string;
  /** What stands between the items of its arrays. */
  readonly delimiter: string;
  readonly isVisible: boolean;
  /** Whether the role may use its schema. */
  readonly isUsable: boolean;
  /** The types of a composite's fields. */
  readonly fields: readonly number[];
  /** Their names, for a composite that is no relation's row. */
  readonly fieldNames: readonly string[];
  /** The table or view that it is a row of. */
  readonly relation: number | null;
  /** The schema of the operators by which a base type sorts, if it has any. */
  readonly operators: string | null;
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
const ONLY_IN_FLAT_ARRAYS: readonly ScalarName[] = ['interval', 'bytes', 'json'];

const STRING: StoredType = { kind: 'scalar', name: 'string' };

/** A database's types, and how a low graph declares each. */
export class StoredTypes {
  readonly #types: ReadonlyMap<number, RawType>;

  constructor(types: readonly RawType[]) {
    this.#types = new Map(types.map((type) => [type.id, type]));
  }

  /** A type and each that it is a domain over, the base last. */
  domainChainOf(id: number): RawType[] {
    const type = this.#types.get(id) as RawType;
    return type.base === null ? [type] : [type, ...this.domainChainOf(type.base)];
  }

  namesOf(id: number): string[] {
    return this.domainChainOf(id).flatMap(({ name, item }) =>
      item === null ? [name] : [name, ...this.namesOf(item)],
    );
  }

  of(id: number, declaredDimensions: number): StoredType {
    const chain = this.domainChainOf(id);
    const type = chain.at(-1) as RawType;
    const { schema, name, comment, labels, item } = type;
    if (labels.length > 0) return { kind: 'enum', schema, name, comment, labels };
    if (item === null) return this.#scalar(type);
    const dimensions = Math.max(1, declaredDimensions, ...chain.map((each) => each.dimensions));
    let of = this.of(item, 0);
    if (dimensions > 1 && of.kind === 'native' && of.isText) of = STRING;
    const mustBeFlat =
      of.kind === 'native' || (of.kind === 'scalar' && ONLY_IN_FLAT_ARRAYS.includes(of.name));
    const isReadable = of.kind !== 'array' && (dimensions === 1 || !mustBeFlat);
    return isReadable ? { kind: 'array', of, dimensions } : unordered(type);
  }

  #scalar(type: RawType): StoredType {
    const { schema, name } = type;
    const isBuiltIn = schema === 'pg_catalog';
    const native = nativeNameOf(type);
    const isText = name === (isBuiltIn ? 'bpchar' : 'citext');
    const known = isBuiltIn && SCALARS.get(name);
    if (known) return { kind: 'scalar', name: known };
    // `t.native` takes a type to be ordered unless its name says otherwise.
    const isNative = isUnordered(type) || (this.#isOrdered(type.id) && type.delimiter === ',');
    return isNative && type.isUsable
      ? { kind: 'native', native, isText, isHidden: !type.isVisible }
      : unordered(type);
  }

  #isOrdered(id: number): boolean {
    const type = this.domainChainOf(id).at(-1) as RawType;
    if (type.item !== null) return this.#isOrdered(type.item);
    if (type.kind === 'c') return type.fields.every((field) => this.#isOrdered(field));
    if (type.kind === 'e') return type.labels.length > 0;
    if (type.kind !== 'b') return type.kind !== 'p';
    // Of its own base types, an array of boxes is the one that has no `item`.
    if (type.schema === 'pg_catalog') return !isUnordered(type) && type.delimiter === ',';
    return type.operators !== null;
  }
}

/** A type that goes by its text, so that no statement names it. */
function unordered(type: RawType): StoredType {
  const native = { ...nativeNameOf(type), operators: undefined, ordered: false };
  return { kind: 'native', native, isText: false };
}

/** Like a table, a type goes by its bare name if it is in `public` and the search path finds it. */
export function nativeNameOf({ schema, name, isVisible, operators }: RawType): NativeName {
  const isPlain = schema === 'pg_catalog' || (schema === 'public' && isVisible);
  if (isPlain) return { schema: undefined, name, operators: undefined };
  const own = { schema, name, operators: undefined };
  const isImplied = operators === null || operators === operatorSchemaOf(own);
  return isImplied ? own : { ...own, operators };
}
