import { specifiedDirectives } from 'graphql';
import { get } from '../../derive/normal/tables.ts';
import { sameType } from '../../typecheck/assignable.ts';
import type { Problem } from '../../typecheck/problem.ts';
import { listHolding } from '../../typecheck/unify.ts';
import type { SchemaLocation } from '../../types/directive.ts';
import { isGraphqlName } from '../../types/graphql-name.ts';
import { printType } from '../../types/print.ts';
import { t } from '../../types/t.ts';
import {
  type Argument,
  type DirectiveDefinition,
  type DirectiveUse,
  type Documentation,
  type EnumType,
  globalIdOf,
  listOf,
  optionalOf,
  type RecordType,
  type ScalarType,
  type Type,
} from '../../types/type.ts';
import { withEncodedIds } from '../relay/global-id.ts';
import type { FieldModel, ObjectModel, ValueType } from './model.ts';

const RESERVED = ['Int', 'Float', 'String', 'Boolean', 'ID'];

export function capitalised(name: string): string {
  return name.charAt(0).toUpperCase() + name.slice(1);
}

/** Gathers the schema's named types, and finds those that GraphQL has no room for. */
export class TypeRegistry {
  readonly objects: Map<string, ObjectModel> = new Map();
  readonly valueTypes: Map<string, ValueType> = new Map();
  readonly directives: Map<string, DirectiveDefinition> = new Map();
  readonly connections: Set<string> = new Set();
  readonly #problems: Problem[];
  /** What holds each name: a type, or anything else that stands for a declaration. */
  readonly #owners = new Map<string, object>();
  readonly #reserved = new Set<string>();
  readonly #parts = new Map<string, string[]>();

  constructor(problems: Problem[]) {
    this.#problems = problems;
  }

  /** Reports a name that GraphQL would refuse. */
  checkName(name: string, where: string): void {
    if (isGraphqlName(name)) return;
    this.#problems.push({
      where,
      message: `${JSON.stringify(name)} cannot be a name in GraphQL.`,
      fix: 'Use letters, digits and underscores, and start with neither a digit nor two underscores.',
    });
  }

  /** Gives a type's name to its owner. It is true only the first time. */
  claim(name: string, owner: object, where: string): boolean {
    const known = this.#owners.get(name);
    const isBuiltIn = RESERVED.includes(name) && !('graphql' in owner);
    if (!known && !isBuiltIn) {
      this.checkName(name, where);
      this.#owners.set(name, owner);
      return true;
    }
    if (!known || !isSameOwner(known, owner)) {
      this.#problems.push({
        where,
        message: `Two different types have the name ${name}.`,
        fix: 'Rename one of them, or declare the type once and use it in both places.',
      });
    }
    return false;
  }

  /** A name for a type of the library's own: the one that it wants or, if that is taken, one like it. */
  freeName(wanted: string): string {
    let name = wanted;
    for (let number = 2; this.#owners.has(name) || this.#reserved.has(name); number++)
      name = `${wanted}_${number}`;
    this.#reserved.add(name);
    return name;
  }

  /** The same, for a type that exists only to serve the type `whole`. */
  partName(whole: string, wanted: string): string {
    const name = this.freeName(wanted);
    this.#parts.set(whole, [...this.partsOf(whole), name]);
    return name;
  }

  /** The names that `partName` has given for a type. */
  partsOf(whole: string): readonly string[] {
    return this.#parts.get(whole) ?? [];
  }

  /** Adds a field of the library's own to `Query`. `declarer` is the call that asked for it. */
  addRootField(field: FieldModel, declarer: string): void {
    const fields = this.objects.get('Query')?.fields as Map<string, FieldModel>;
    const message = `${declarer} declares it already.`;
    if (fields.has(field.name)) this.#problems.push({ where: `Query.${field.name}`, message });
    fields.set(field.name, field);
  }

  /** The type of a field's result as the schema has it. A record with no name gets `name`. */
  result(type: Type, name: string, where: string): Type {
    if (globalIdOf(type)) return this.#addValueType(t.id(), where);
    const refuse = (message: string, fix: string): Type => this.#refuse(type, where, message, fix);
    switch (type.kind) {
      case 'optional':
        return optionalOf(this.result(type.of, name, where));
      case 'list':
        // A list drops the nodes that a rule hides, so it holds no null for them.
        return listOf(this.result(listHolding(type.of).of, name, where));
      case 'scalar':
      case 'enum':
        if (type.kind === 'enum' || type.base !== 'upload') return this.#addValueType(type, where);
        return refuse(
          'The result holds an Upload, which only arguments can be.',
          'Store the file, and give its name or its address.',
        );
      case 'record':
        if (!type.input) return this.#resultRecord(type, name, where);
        return refuse(
          `The result holds the input object ${type.name}, which only arguments can be.`,
          'Pick its fields in a record: { name: input.name }',
        );
      case 'node':
        if (type.names.some((own) => this.connections.has(own))) {
          const message = 'The result holds a connection, which needs the arguments of a field.';
          return refuse(message, 'Make it the whole result of a field of its own.');
        }
        if (type.names.length === 1) return type.guarded ? optionalOf(type) : type;
        return refuse(
          `The result may be ${type.names.join(' or ')}, but a field has one type.`,
          'Wrap it in a union or an interface that has them all: Result.from(…)',
        );
      case 'row':
        return refuse(
          `The result holds a row of ${type.table}, which clients cannot see.`,
          `Make it a node, as in ${capitalised(type.table)}.from(…), or pick its columns in a record.`,
        );
      case 'never':
        return refuse(
          'The result is always null or empty, so its type cannot be inferred.',
          'State it: field({ type: … }, …)',
        );
    }
  }

  /** Adds the directives that an element uses. */
  uses({ directives = [] }: Documentation, location: SchemaLocation, where: string): void {
    const refuse = (message: string): number => this.#problems.push({ where, message });
    if (!Array.isArray(directives) || !directives.every((use) => use?.definition)) {
      refuse('Its directives must be an array of uses. Call each directive: [owner({ … })].');
      return;
    }
    const seen = new Set<DirectiveDefinition>();
    for (const { definition } of directives as readonly DirectiveUse[]) {
      const { name, locations, repeatable } = definition;
      if (!locations.includes(location)) {
        refuse(`@${name} is for ${locations.join(', ')}, but this is ${location}.`);
      }
      if (seen.has(definition) && !repeatable)
        refuse(`@${name} is not repeatable, but is used twice.`);
      seen.add(definition);
      this.addDirective(definition, where);
    }
  }

  /** Puts a directive in the schema, with the types of its arguments. */
  addDirective(definition: DirectiveDefinition, where: string): void {
    const { name, args } = definition;
    if (!this.claimDirective(name, definition, where)) return;
    this.directives.set(name, definition);
    this.arguments(args, 'ARGUMENT_DEFINITION', `@${name}`);
  }

  /** Like `claim`. Directives have names of their own. */
  claimDirective(name: string, owner: object, where: string): boolean {
    const known =
      this.#owners.get(`@${name}`) ?? specifiedDirectives.find((each) => each.name === name);
    if (known && known !== owner) {
      const message = `Two different directives have the name @${name}.`;
      this.#problems.push({ where, message, fix: 'Rename one of them.' });
    }
    if (!known) this.#owners.set(`@${name}`, owner);
    return !known;
  }

  /** Adds the types and directives that some arguments, or an input object's fields, mention. */
  arguments(
    args: Readonly<Record<string, Argument>>,
    location: SchemaLocation,
    owner: string,
  ): void {
    for (const [name, argument] of Object.entries(args)) {
      const where = location === 'ARGUMENT_DEFINITION' ? `${owner}(${name}:)` : `${owner}.${name}`;
      this.checkName(name, where);
      this.uses(argument, location, where);
      this.#argument(argument.type, where);
    }
  }

  #argument(type: Type, where: string): void {
    if (globalIdOf(type)) {
      this.#addValueType(t.id(), where);
    } else if (type.kind === 'optional' || type.kind === 'list') {
      this.#argument(type.of, where);
    } else if (type.kind === 'scalar' || type.kind === 'enum') {
      this.#addValueType(type, where);
    } else if (type.kind !== 'record' || !type.input || type.name === undefined) {
      const message = `${printType(type)} cannot be the type of an argument.`;
      this.#refuse(type, where, message, "Declare an input object: t.input('Name', { … })");
    } else if (this.claim(type.name, type, where)) {
      this.valueTypes.set(type.name, type);
      this.uses(type, 'INPUT_OBJECT', type.name);
      this.arguments(type.input.members, 'INPUT_FIELD_DEFINITION', type.name);
    }
  }

  #addValueType(type: ScalarType | EnumType, where: string): Type {
    if (!this.claim(type.name, type, where)) return type;
    this.valueTypes.set(type.name, type);
    if (type.kind === 'enum') {
      this.uses(type, 'ENUM', type.name);
      for (const value of type.values) this.uses(value, 'ENUM_VALUE', `${type.name}.${value.name}`);
    }
    return type;
  }

  #resultRecord(type: RecordType, fallback: string, where: string): Type {
    const { name = fallback, description, directives } = type;
    if (this.claim(name, type, where)) {
      this.uses(type, 'OBJECT', name);
      const fields = new Map<string, FieldModel>();
      this.objects.set(name, { name, description, directives, over: type, fields, interfaces: [] });
      for (const [field, own] of Object.entries(type.fields)) {
        this.checkName(field, where);
        fields.set(field, {
          name: field,
          args: {},
          type: this.result(own, name + capitalised(field), `${where}.${field}`),
          value: (self) => withEncodedIds(get(self, field), own),
        });
      }
      if (fields.size === 0) this.#refuse(type, where, 'The record is empty.', 'Give it a field.');
    }
    return { ...type, name };
  }

  #refuse(type: Type, where: string, message: string, fix: string): Type {
    this.#problems.push({ where, message, fix, found: printType(type) });
    return type;
  }
}

function isSameOwner(a: object, b: object): boolean {
  if (a === b) return true;
  if (!('kind' in a && 'kind' in b)) return false;
  const [x, y] = [a, b] as [Type, Type];
  if (x.kind === 'scalar' && y.kind === 'scalar') return x.graphql === y.graphql;
  if (x.kind !== 'record' || y.kind !== 'record') return sameType(x, y);
  return !x.input && !y.input && sameType({ ...x, name: undefined }, { ...y, name: undefined });
}
