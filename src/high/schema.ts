import {
  astFromValue,
  type GraphQLArgumentConfig,
  GraphQLEnumType,
  type GraphQLFieldResolver,
  GraphQLInputObjectType,
  type GraphQLInputType,
  GraphQLList,
  type GraphQLNamedType,
  GraphQLNonNull,
  type GraphQLNullableType,
  GraphQLObjectType,
  type GraphQLOutputType,
  GraphQLSchema,
  type GraphQLType,
  validateSchema,
} from 'graphql';
import { GraphError, type Problem } from '../typecheck/mistake.ts';
import { serializer } from '../types/json-text.ts';
import type { Argument, EnumType, RecordType, Type } from '../types/type.ts';
import { compositeName, type HighModel, type ObjectModel } from './model.ts';

/** How the schema runs in a graphql-js executor. */
export interface Resolvers {
  readonly root: GraphQLFieldResolver<unknown, unknown>;
  readonly nested: GraphQLFieldResolver<unknown, unknown>;
}

/** The standard schema of a model. It throws a `GraphError` if GraphQL's own rules refuse it. */
export function buildSchema(model: HighModel, resolvers: Resolvers): GraphQLSchema {
  const builder = new SchemaBuilder(model, resolvers);
  const schema = builder.build();
  const invalid = validateSchema(schema).map(({ message }) => ({ where: 'The schema', message }));
  const problems = [...builder.problems, ...invalid];
  if (problems.length > 0) throw new GraphError(problems);
  return schema;
}

function mapValues<From, To>(
  entries: Iterable<readonly [string, From]>,
  change: (value: From, name: string) => To,
): Record<string, To> {
  return Object.fromEntries([...entries].map(([name, value]) => [name, change(value, name)]));
}

class SchemaBuilder {
  readonly problems: Problem[] = [];
  readonly #model: HighModel;
  readonly #resolvers: Resolvers;
  readonly #named = new Map<string, GraphQLNamedType>();
  /** Checks that must wait until every type has its fields. */
  readonly #checks: (() => void)[] = [];

  constructor(model: HighModel, resolvers: Resolvers) {
    this.#model = model;
    this.#resolvers = resolvers;
  }

  build(): GraphQLSchema {
    const { objects, valueTypes, query } = this.#model;
    for (const [name, object] of objects) this.#named.set(name, this.#object(object));
    for (const [name, type] of valueTypes) {
      if (type.kind === 'scalar') this.#named.set(name, type.graphql);
      else this.#named.set(name, type.kind === 'enum' ? enumOf(type) : this.#input(name, type));
    }
    const schema = new GraphQLSchema({
      query: this.#named.get(query.name) as GraphQLObjectType,
      types: [...this.#named.values()],
    });
    for (const check of this.#checks) check();
    return schema;
  }

  #object({ name, description, over, fields }: ObjectModel): GraphQLObjectType {
    return new GraphQLObjectType({
      name,
      description,
      fields: () =>
        mapValues(fields, (field) => ({
          type: this.#type(field.type) as GraphQLOutputType,
          args: this.#arguments(field.args, `${name}.${field.name}`),
          description: field.description,
          deprecationReason: field.deprecated,
          resolve: over ? this.#resolvers.nested : this.#resolvers.root,
        })),
    });
  }

  #input(name: string, { description, input }: RecordType): GraphQLInputObjectType {
    return new GraphQLInputObjectType({
      name,
      description,
      isOneOf: input?.oneOf ?? false,
      fields: () => this.#arguments(input?.members ?? {}, name),
    });
  }

  #arguments(
    args: Readonly<Record<string, Argument>>,
    where: string,
  ): Record<string, GraphQLArgumentConfig> {
    return mapValues(Object.entries(args), (argument, name) => {
      const type = this.#type(argument.type) as GraphQLInputType;
      const defaultValue = asCoerced(argument.default, argument.type);
      if (defaultValue !== undefined) {
        this.#checks.push(() => this.#checkDefault(defaultValue, type, `${where}(${name}:)`));
      }
      const { description, deprecated: deprecationReason } = argument;
      return { type, defaultValue, description, deprecationReason };
    });
  }

  #checkDefault(value: unknown, type: GraphQLInputType, where: string): void {
    try {
      astFromValue(value, type);
    } catch (error) {
      this.problems.push({
        where,
        message: `GraphQL cannot write its default in the schema. ${(error as Error).message}`,
        fix: 'Make it optional, and give the value in the expression with orElse(…).',
      });
    }
  }

  #type(type: Type): GraphQLType {
    return type.kind === 'optional'
      ? this.#nullable(type.of)
      : new GraphQLNonNull(this.#nullable(type));
  }

  #nullable(type: Type): GraphQLNullableType {
    if (type.kind === 'list') return new GraphQLList(this.#type(type.of));
    const name = type.kind === 'scalar' || type.kind === 'enum' ? type.name : compositeName(type);
    return this.#named.get(name) as GraphQLNullableType;
  }
}

function enumOf({ name, description, values }: EnumType): GraphQLEnumType {
  return new GraphQLEnumType({
    name,
    description,
    values: mapValues(
      values.map((value) => [value.name, value] as const),
      (value) => ({ description: value.description, deprecationReason: value.deprecated }),
    ),
  });
}

/** A canonical value as graphql-js would have it after coercion. */
export function asCoerced(value: unknown, type: Type): unknown {
  if (value === null || value === undefined) return value;
  if (type.kind === 'optional') return asCoerced(value, type.of);
  if (type.kind === 'list') return (value as unknown[]).map((item) => asCoerced(item, type.of));
  if (type.kind === 'scalar' || type.kind === 'enum') return serializer(type)(value);
  if (type.kind !== 'record') return value;
  // A null says nothing, unless it overrides a default; and @oneOf allows none.
  const given = Object.entries(value).filter(
    ([name, field]) => field !== null || type.input?.members[name]?.default !== undefined,
  );
  return mapValues(given, (field, name) => asCoerced(field, type.fields[name] as Type));
}
