import type { Obstacle, Stores } from '../../derive/capabilities.ts';
import { data, mapPresent, NOTHING, type Value } from '../../derive/normal/value.ts';
import { member } from '../../expr/term/terms.ts';
import type { LowModel } from '../../low/model.ts';
import { isAssignable, sameType } from '../../typecheck/assignable.ts';
import type { Problem } from '../../typecheck/problem.ts';
import { coreOf } from '../../typecheck/unify.ts';
import { printType } from '../../types/print.ts';
import { remembered } from '../../types/remembered.ts';
import { didYouMean } from '../../types/suggest.ts';
import { t } from '../../types/t.ts';
import { type Argument, globalIdOf, required, type Type } from '../../types/type.ts';
import { type Derived, defaultSite } from '../build/call-site.ts';
import { interfacesOf } from '../build/inheritance.ts';
import type { FieldModel, Reading, Signature } from '../build/model.ts';
import { openSite, whyNotInSql } from '../build/requirements.ts';
import { capitalised, type TypeRegistry } from '../build/type-registry.ts';
import type { Declarations, Purpose, TypeWithFields } from '../declare/declarations.ts';
import { optionalField } from './value-filters.ts';

/** The built fields of a node or an interface, by name. A field with a problem has no entry. */
export type FieldsOf = (type: TypeWithFields) => ReadonlyMap<string, Signature | undefined>;

/** The value of each argument that a client gives to a field. */
export type GivenArguments = (name: string) => Value;

/** The member of an input object in which a client gives a field its arguments: `priceArgs`. */
export interface ArgumentsMember {
  readonly name: string;
  readonly argument: Argument;
  /** Whether one of them has no default. */
  readonly isNeeded: boolean;
}

/** A field that a client may filter, sort, aggregate or group by. */
export interface ListedField {
  readonly name: string;
  /** That of a global ID is its key's, and that of a connection is a list. */
  readonly type: Type;
  readonly signature: Signature & Pick<FieldModel, 'cached'>;
  /** Those that a client may give it here: all of its own, or none. */
  readonly args: Reading['args'];
  readonly argumentsMember: () => ArgumentsMember | undefined;
  /** The field of whichever node this is. */
  read(node: Value, given?: GivenArguments): Value;
}

interface Refusal {
  readonly reason: string;
  readonly kind?: Obstacle['kind'];
}

/** The name of a field's `ArgumentsMember`, given those of its type's fields. */
export function argumentsMemberName(field: string, taken: { has(name: string): boolean }): string {
  let name = `${field}Args`;
  while (taken.has(name)) name += '_';
  return name;
}

/** The arguments in the value of an `ArgumentsMember`. */
export function argumentsIn(operand: Derived): GivenArguments {
  return (name) => data(member(operand, name));
}

/** Checks the fields that nodes and interfaces list for clients, each once for all its purposes. */
export class ListedFields {
  readonly #graph: Declarations & Stores;
  readonly #fieldsOf: FieldsOf;
  readonly #registry: TypeRegistry;
  readonly #problems: Problem[];
  readonly #types: ReadonlyMap<string, TypeWithFields>;
  readonly #checked = new Map<string, ListedField | Refusal | null>();

  constructor(
    graph: Declarations & Stores,
    fieldsOf: FieldsOf,
    registry: TypeRegistry,
    problems: Problem[],
  ) {
    this.#graph = graph;
    this.#fieldsOf = fieldsOf;
    this.#registry = registry;
    this.#problems = problems;
    this.#types = new Map([...graph.nodes, ...graph.interfaces].map((type) => [type.name, type]));
  }

  /** The nodes and the interfaces, by name. */
  get types(): ReadonlyMap<string, TypeWithFields> {
    return this.#types;
  }

  /** The fields on one of a type's lists. It reports and leaves out each that cannot serve. */
  of(type: TypeWithFields, purpose: Purpose): ListedField[] {
    const fields = this.#fieldsOf(type);
    return (type[purpose] ?? []).flatMap((name) => {
      if (!fields.has(name)) {
        const message = `It lists "${name}" as ${purpose}, but has no such field.${didYouMean(name, fields.keys())}`;
        this.#problems.push({ where: type.name, message });
      }
      const signature = fields.get(name);
      if (!signature) return [];
      const checked = remembered(this.#checked, `${type.name}.${name}`, () =>
        this.#check(type, signature),
      );
      if (checked === null || !('reason' in checked)) return checked ?? [];
      return this.refuse(type, name, purpose, checked.reason, checked.kind);
    });
  }

  refuse(
    type: TypeWithFields,
    name: string,
    purpose: Purpose,
    reason: string,
    kind?: Obstacle['kind'],
  ): [] {
    const fix =
      kind === 'noTwin'
        ? 'Give the function one, as in define({ …, sql }), or take the field off the list.'
        : 'Take the field off the list.';
    const message = `It cannot be ${purpose}, because ${reason}.`;
    this.#problems.push({ where: `${type.name}.${name}`, message, fix });
    return [];
  }

  /** Null if some node's own field has a problem, which is reported already. */
  #check(type: TypeWithFields, signature: Signature): ListedField | Refusal | null {
    const { name } = signature;
    const field = readingOf(signature) as Reading;
    const nodes =
      type.kind === 'node'
        ? [type]
        : this.#graph.nodes.filter((node) => interfacesOf(node).includes(type));
    let isOpen = Object.keys(field.args).length > 0;
    for (const node of nodes) {
      const own = readingOf(this.#fieldsOf(node).get(name));
      if (!own) return null;
      const reason = mismatch(node.name, own.type, field.type, this.#graph.low);
      if (reason !== undefined) return { reason };
      const closed = isOpen ? this.#whyNotOpen(node, own, field) : undefined;
      if (isOpen && !closed) continue;
      // Its defaults may still serve: a branch that they do not take need not run in SQL.
      isOpen = false;
      const needed = neededIn(own.args) ?? neededIn(field.args);
      if (needed) return closed ?? { reason: `its argument "${needed}" has no default` };
      const obstacle = whyNotInSql(this.#graph, node.over, own);
      if (obstacle) return obstacle;
    }
    const args = isOpen ? field.args : {};
    let own: ArgumentsMember | undefined;
    return {
      name,
      type: field.type,
      signature,
      args,
      argumentsMember: () => {
        if (isOpen) own ??= this.#argumentsMember(type, name, args);
        return own;
      },
      read: (node, given) => this.#read(node, name, args, given),
    };
  }

  /** Why a node's field cannot take any values for the arguments of the listed one, if it cannot. */
  #whyNotOpen(node: TypeWithFields, own: Reading, listed: Reading): Refusal | undefined {
    for (const [name, { type }] of Object.entries(listed.args)) {
      const other = own.args[name]?.type;
      if (
        !other ||
        !sameType(other, type) ||
        globalIdOf(coreOf(other)) !== globalIdOf(coreOf(type))
      )
        return { reason: `in ${node.name} its argument "${name}" has another type` };
    }
    return whyNotInSql(this.#graph, node.over, own, openSite(own.args));
  }

  #argumentsMember(type: TypeWithFields, field: string, args: Reading['args']): ArgumentsMember {
    const name = argumentsMemberName(field, this.#fieldsOf(type));
    const input = t.input(
      this.#registry.freeName(type.name + capitalised(name)),
      Object.fromEntries(Object.entries(args).map(([own, arg]) => [own, asInputField(arg)])),
    );
    const argument = optionalField(input, `The arguments of ${field}.`);
    return { name, argument, isNeeded: neededIn(args) !== undefined };
  }

  #read(node: Value, name: string, args: Reading['args'], given?: GivenArguments): Value {
    return mapPresent(node, (own) => {
      if (own.kind !== 'node') return NOTHING;
      const type = this.#types.get(own.name);
      const field = type && readingOf(this.#fieldsOf(type).get(name));
      if (!field) return NOTHING;
      const site = defaultSite(field.args);
      const argument = (each: string): Value =>
        given && Object.hasOwn(args, each) ? given(each) : site.argument(each);
      return field.value(own.self, { ...site, argument });
    });
  }
}

/** A field as filters read it: a global ID as its key, and a connection as a list. */
function readingOf(field: Signature | undefined): Reading | undefined {
  return field && ((field as FieldModel).listed ?? (field as FieldModel));
}

/** The first argument that must be given. */
function neededIn(args: Reading['args']): string | undefined {
  return Object.entries(args).find(
    ([, arg]) => arg.type.kind !== 'optional' && arg.default === undefined,
  )?.[0];
}

function asInputField(argument: Argument): Argument {
  const directives = argument.directives?.filter?.((use) =>
    use?.definition?.locations.includes('INPUT_FIELD_DEFINITION'),
  );
  return { ...argument, directives };
}

/** Why a node's field cannot be compared as the field of its interface is, if it cannot. */
function mismatch(node: string, own: Type, listed: Type, low: LowModel): string | undefined {
  const globalId = globalIdOf(coreOf(own));
  if (globalId && globalId !== globalIdOf(coreOf(listed))) {
    return `in ${node} it is a global ID of ${globalId.node}, which only that node's key can be compared with`;
  }
  const isLinked = ['node', 'list'].includes(required(own).kind);
  return isLinked || isAssignable(own, listed, low)
    ? undefined
    : `in ${node} it is ${printType(own)}`;
}
