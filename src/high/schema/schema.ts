import {
  astFromValue,
  DirectiveLocation,
  type GraphQLArgumentConfig,
  GraphQLDirective,
  GraphQLEnumType,
  type GraphQLFieldConfigMap,
  type GraphQLFieldResolver,
  GraphQLID,
  GraphQLInputObjectType,
  type GraphQLInputType,
  GraphQLInterfaceType,
  GraphQLList,
  type GraphQLNamedType,
  GraphQLNonNull,
  type GraphQLNullableType,
  GraphQLObjectType,
  type GraphQLOutputType,
  GraphQLSchema,
  type GraphQLType,
  GraphQLUnionType,
  specifiedDirectives,
  validateSchema,
} from 'graphql';
import { GraphError, type Problem } from '../../typecheck/problem.ts';
import { serializer } from '../../types/json-text.ts';
import { remembered } from '../../types/remembered.ts';
import type {
  Argument,
  DirectiveDefinition,
  EnumType,
  MemberDocumentation,
  RecordType,
  Type,
} from '../../types/type.ts';
import { globalIdOf, isScalarOrEnum } from '../../types/type.ts';
import {
  type AbstractModel,
  compositeName,
  type ObjectModel,
  type Signature,
} from '../build/model.ts';
import type { HighModel } from '../model.ts';
import { type DirectiveExtensions, directiveNodes, printSdl } from './sdl.ts';

type Resolver = GraphQLFieldResolver<unknown, unknown>;

type FieldResolvers = { readonly resolve: Resolver; readonly subscribe?: Resolver };

/** How the schema runs in a graphql-js executor. An object names its type in `__typename`. */
export interface Resolvers {
  readonly root: Resolver;
  readonly mutation: Resolver;
  readonly nested: Resolver;
  readonly subscribe: Resolver;
  /** Reads a field of what `subscribe` has given. */
  readonly subscribed: Resolver;
}

/** The standard schema of a model. It throws a `GraphError` if GraphQL's own rules refuse it. */
export function buildSchema(
  model: HighModel,
  resolvers: Resolvers,
): { schema: GraphQLSchema; sdl: () => string } {
  const builder = new SchemaBuilder(model, resolvers);
  const schema = builder.build();
  const invalid = validateSchema(schema).map(({ message }) => ({ where: 'The schema', message }));
  const problems = [...builder.problems, ...invalid];
  if (problems.length > 0) throw new GraphError(problems);
  const published = model.publish?.(printSdl(schema, builder.uses));
  return { schema, sdl: () => published ?? printSdl(schema, builder.uses) };
}

function mapValues<From, To>(
  entries: Iterable<readonly [string, From]>,
  change: (value: From, name: string) => To,
): Record<string, To> {
  return Object.fromEntries([...entries].map(([name, value]) => [name, change(value, name)]));
}

class SchemaBuilder {
  readonly problems: Problem[] = [];
  readonly uses = new Map<string, DirectiveExtensions>();
  readonly #model: HighModel;
  readonly #resolvers: Resolvers;
  readonly #named = new Map<string, GraphQLNamedType>();
  /** Values that the SDL must be able to hold. They are tried once every type has its fields. */
  readonly #written: { where: string; write: (schema: GraphQLSchema) => unknown }[] = [];

  constructor(model: HighModel, resolvers: Resolvers) {
    this.#model = model;
    this.#resolvers = resolvers;
  }

  build(): GraphQLSchema {
    const { objects, abstracts, valueTypes, query, subscription, directives, transforms } =
      this.#model;
    for (const [name, object] of objects) this.#named.set(name, this.#object(object));
    for (const abstract of abstracts) this.#named.set(abstract.name, this.#abstract(abstract));
    for (const [name, type] of valueTypes) {
      if (type.kind === 'scalar') this.#named.set(name, type.graphql);
      else this.#named.set(name, type.kind === 'enum' ? this.#enum(type) : this.#input(name, type));
    }
    const onFields = [...transforms.values()].map(({ name, args, description }) => ({
      ...{ name, args, description },
      locations: [DirectiveLocation.FIELD],
      repeatable: false,
    }));
    const schema = new GraphQLSchema({
      query: this.#named.get(query.name) as GraphQLObjectType,
      mutation:
        this.#model.mutations.size > 0
          ? (this.#named.get('Mutation') as GraphQLObjectType)
          : undefined,
      subscription: subscription && (this.#named.get(subscription.root.name) as GraphQLObjectType),
      types: [...this.#named.values()],
      directives: [
        ...specifiedDirectives,
        ...[...directives, ...onFields].map((each) => this.#directive(each)),
      ],
    });
    for (const { where, write } of this.#written) {
      try {
        write(schema);
      } catch (error) {
        const message = `GraphQL cannot write a value of it in the schema. ${(error as Error).message}`;
        const fix = 'For a default, make it optional and give the value with orElse(…).';
        this.problems.push({ where, message, fix });
      }
    }
    return schema;
  }

  #documentation(
    { description, deprecated, directives = [] }: MemberDocumentation,
    where: string,
  ): {
    description: string | undefined;
    deprecationReason: string | undefined;
    extensions: DirectiveExtensions;
  } {
    const uses = new Map<string, Record<string, unknown>[]>();
    for (const { definition, values } of directives) {
      const { name, args } = definition;
      const coerced = mapValues(Object.entries(values), (value, key) =>
        asCoerced(value, (args[key] as Argument).type),
      );
      remembered(uses, name, () => []).push(coerced);
    }
    const extensions = uses.size > 0 ? { directives: Object.fromEntries(uses) } : {};
    if (uses.size > 0) {
      this.uses.set(where, extensions);
      this.#written.push({ where, write: (schema) => directiveNodes(schema, extensions) });
    }
    return { description, deprecationReason: deprecated, extensions };
  }

  #object(object: ObjectModel): GraphQLObjectType {
    const { name, fields, interfaces } = object;
    return new GraphQLObjectType({
      name,
      ...this.#documentation(object, name),
      interfaces: () => this.#all(interfaces),
      fields: () => this.#fields(name, fields, this.#resolversOf(object)),
    });
  }

  #resolversOf(object: ObjectModel): FieldResolvers {
    const { root, mutation, nested, subscribe, subscribed } = this.#resolvers;
    if (object.over) return { resolve: nested };
    if (object === this.#model.subscription?.root) return { subscribe, resolve: subscribed };
    return { resolve: object === this.#model.query ? root : mutation };
  }

  #abstract(abstract: AbstractModel): GraphQLNamedType {
    const { name } = abstract;
    const common = { name, ...this.#documentation(abstract, name) };
    if (abstract.kind === 'union') {
      return new GraphQLUnionType({ ...common, types: () => this.#all(abstract.members) });
    }
    return new GraphQLInterfaceType({
      ...common,
      interfaces: () => this.#all(abstract.interfaces),
      fields: () => this.#fields(name, abstract.fields),
    });
  }

  #all<Named extends GraphQLNamedType>(names: readonly string[]): Named[] {
    return names.map((name) => this.#named.get(name) as Named);
  }

  #fields(
    owner: string,
    fields: ReadonlyMap<string, Signature>,
    resolvers?: FieldResolvers,
  ): GraphQLFieldConfigMap<unknown, unknown> {
    return mapValues(fields, (field, name) => ({
      ...this.#documentation(field, `${owner}.${name}`),
      type: this.#type(field.type) as GraphQLOutputType,
      args: this.#arguments(field.args, `${owner}.${name}`),
      ...resolvers,
    }));
  }

  #enum(type: EnumType): GraphQLEnumType {
    const { name } = type;
    const values = type.values.map((value) => [value.name, value] as const);
    return new GraphQLEnumType({
      name,
      ...this.#documentation(type, name),
      values: mapValues(values, (value) => this.#documentation(value, `${name}.${value.name}`)),
    });
  }

  #input(name: string, type: RecordType): GraphQLInputObjectType {
    return new GraphQLInputObjectType({
      name,
      ...this.#documentation(type, name),
      isOneOf: type.input?.oneOf ?? false,
      fields: () => this.#arguments(type.input?.members ?? {}, name),
    });
  }

  #directive(definition: DirectiveDefinition): GraphQLDirective {
    const { name, description, locations, repeatable, args } = definition;
    return new GraphQLDirective({
      name,
      description,
      locations: locations as DirectiveLocation[],
      isRepeatable: repeatable,
      args: this.#arguments(args, `@${name}`),
    });
  }

  #arguments(
    args: Readonly<Record<string, Argument>>,
    owner: string,
  ): Record<string, GraphQLArgumentConfig> {
    return mapValues(Object.entries(args), (argument, name) => {
      const where = `${owner}.${name}`;
      const type = this.#type(argument.type) as GraphQLInputType;
      const defaultValue = asCoerced(argument.default, argument.type);
      if (defaultValue !== undefined) {
        this.#written.push({ where, write: () => astFromValue(defaultValue, type) });
      }
      return { ...this.#documentation(argument, where), type, defaultValue };
    });
  }

  #type(type: Type): GraphQLType {
    return type.kind === 'optional'
      ? this.#nullable(type.of)
      : new GraphQLNonNull(this.#nullable(type));
  }

  #nullable(type: Type): GraphQLNullableType {
    if (globalIdOf(type)) return GraphQLID;
    if (type.kind === 'list') return new GraphQLList(this.#type(type.of));
    const name = isScalarOrEnum(type) ? type.name : compositeName(type);
    return this.#named.get(name) as GraphQLNullableType;
  }
}

/** A canonical value as graphql-js would have it after coercion. */
function asCoerced(value: unknown, type: Type): unknown {
  if (value === null || value === undefined) return value;
  const globalId = globalIdOf(type);
  if (globalId) return globalId.encode(value);
  if (type.kind === 'optional') return asCoerced(value, type.of);
  if (type.kind === 'list') return (value as unknown[]).map((item) => asCoerced(item, type.of));
  if (isScalarOrEnum(type)) return serializer(type)(value);
  if (type.kind !== 'record') return value;
  // A null says nothing, unless it overrides a default; and @oneOf allows none.
  const given = Object.entries(value).filter(
    ([name, field]) => field !== null || type.input?.members[name]?.default !== undefined,
  );
  return mapValues(given, (field, name) => asCoerced(field, type.fields[name] as Type));
}
