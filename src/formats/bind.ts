import {
  type GraphQLField,
  GraphQLID,
  type GraphQLInputType,
  type GraphQLNamedType,
  type GraphQLSchema,
  getNamedType,
  isEnumType,
  isInputObjectType,
  isInterfaceType,
  isObjectType,
  SchemaMetaFieldDef,
  TypeMetaFieldDef,
  TypeNameMetaFieldDef,
} from 'graphql';
import { stringifyJson } from '../types/json/stringify.ts';
import { remembered } from '../types/remembered.ts';
import { builtInScalars } from '../types/scalars/built-in.ts';
import { FormatError, quote, type Spellings, type Translation } from './format.ts';
import { findName } from './names.ts';
import { byName } from './query/builder.ts';
import { printSelections } from './query/print.ts';
import {
  EnumValue,
  type FieldSelection,
  Instant,
  isList,
  isMembers,
  type Members,
  mapMembers,
  type Operation,
  type QuerySelection,
  type Value,
} from './query/selection.ts';

type Definition = GraphQLField<unknown, unknown>;

/** An operation in the schema's own names, with each argument as its type takes it. */
export interface Bound extends Operation {
  readonly definitions: ReadonlyMap<FieldSelection, Definition | undefined>;
  readonly spellings: Spellings;
}

const metaFields = new Map<string, Definition>(
  [SchemaMetaFieldDef, TypeMetaFieldDef, TypeNameMetaFieldDef].map((meta) => [meta.name, meta]),
);

function fieldsOf(type: GraphQLNamedType | null | undefined) {
  return isObjectType(type) || isInterfaceType(type) ? type.getFields() : undefined;
}

export function definitionOf(
  parent: GraphQLNamedType | null | undefined,
  name: string,
): Definition | undefined {
  return metaFields.get(name) ?? fieldsOf(parent)?.[name];
}

/** What the schema lacks is kept as it is, so that validation reports it as it would in GraphQL. */
export function bind({ operation, selections }: Operation, schema: GraphQLSchema): Bound {
  const definitions = new Map<FieldSelection, Definition | undefined>();

  const bindAll = (
    all: readonly QuerySelection[],
    parent: GraphQLNamedType | null | undefined,
    spellings: Spellings,
  ): QuerySelection[] =>
    all.map((selection) => {
      if (selection.kind === 'fragment') {
        const on = findName(selection.on, schema.getTypeMap());
        const inner = bindAll(selection.selections, schema.getType(on), spellings);
        return { kind: 'fragment', on, selections: inner };
      }
      const name = findName(selection.name, fieldsOf(parent));
      const definition = definitionOf(parent, name);
      const spelling = spellings.get(name) ?? { written: selection.name, inner: new Map() };
      spellings.set(name, spelling);
      const bound: FieldSelection = {
        ...selection,
        name,
        args: bindMembers(selection.args, definition?.args),
        selections:
          selection.selections &&
          bindAll(selection.selections, getNamedType(definition?.type), spelling.inner),
      };
      definitions.set(bound, definition);
      return bound;
    });

  const root = operation === 'query' ? schema.getQueryType() : schema.getMutationType();
  const spellings: Spellings = new Map();
  return { operation, selections: bindAll(selections, root, spellings), definitions, spellings };
}

interface Input {
  readonly name: string;
  readonly type: GraphQLInputType;
}

function bindMembers(
  members: Members,
  inputs: readonly Input[] | Readonly<Record<string, Input>> | undefined,
): Members {
  const bound = new Map<string, Value>();
  for (const [written, value] of Object.entries(members)) {
    const name = findName(written, inputs);
    if (bound.has(name)) throw new FormatError(`${quote(name)} is given twice, in two spellings.`);
    const input = Object.values(inputs ?? {}).find((each) => each.name === name);
    bound.set(name, bindValue(value, getNamedType(input?.type)));
  }
  return Object.fromEntries([...bound].sort(byName));
}

function bindValue(value: Value, type: GraphQLNamedType | undefined): Value {
  if (isList(value)) return value.map((item) => bindValue(item, type));
  if (isMembers(value)) {
    if (isInputObjectType(type)) return bindMembers(value, type.getFields());
    const members = mapMembers(value, (own) => bindValue(own, undefined));
    return Object.fromEntries(Object.entries(members).sort(byName));
  }
  if (value instanceof Instant) return instantAs(value.text, type);
  const plain = value instanceof EnumValue ? value.name : value;
  if (isEnumType(type) && typeof plain === 'string') {
    return new EnumValue(findName(plain, type.getValues()));
  }
  if (type === GraphQLID && Number.isInteger(plain) && !Number.isSafeInteger(plain)) {
    throw new FormatError(`The ID ${plain} is past 2^53 and may have lost digits. Give a string.`);
  }
  return plain;
}

/** EDN has no other dates, so an instant in UTC also stands for its day and its time of day. */
function instantAs(text: string, type: GraphQLNamedType | undefined): string {
  const local = /^(.*)(?:Z|[+-]00:00)$/.exec(text)?.[1];
  if (local === undefined) return text;
  if (type === builtInScalars.localDateTime.graphql) return local;
  return type === builtInScalars.date.graphql ? local.replace(/T00:00:00(\.0+)?$/, '') : text;
}

/**
 * Every argument becomes a variable. No value of the client's is then in the text, and queries that
 * differ only in their values share a plan.
 */
export function translate(read: Operation, schema: GraphQLSchema): Translation {
  const { operation, selections, definitions, spellings } = bind(read, schema);
  const variables = new Map<string, unknown>();
  const declarations: string[] = [];
  const known = new Map<string, string>();
  const body = printSelections(selections, (field, argument) => {
    const type = definitions.get(field)?.args.find(({ name }) => name === argument)?.type;
    if (!type) return 'null';
    const value = plainValue(field.args[argument] ?? null);
    // A field that is selected twice merges only if both name the same variable.
    const key = `${field.name} ${argument} ${type} ${stringifyJson(value)}`;
    const variable = remembered(known, key, () => {
      let name = `${field.name}_${argument}`;
      while (variables.has(name)) name += `_${variables.size}`;
      variables.set(name, value);
      declarations.push(`$${name}: ${type}`);
      return name;
    });
    return `$${variable}`;
  });
  const head = declarations.length === 0 ? operation : `${operation} (${declarations.join(', ')})`;
  return { query: `${head} ${body}`, variables: Object.fromEntries(variables), spellings };
}

function plainValue(value: Value): unknown {
  if (value instanceof EnumValue) return value.name;
  if (isList(value)) return value.map(plainValue);
  return isMembers(value) ? mapMembers(value, plainValue) : value;
}
