// Declares what fields require. A required record is a part of the object type of its name, which
// may be a node, a record that this subgraph returns, or the sum of several such parts.

import { get } from '../../derive/normal/tables.ts';
import { coreOf } from '../../typecheck/unify.ts';
import { printType } from '../../types/print.ts';
import {
  type DirectiveUse,
  globalIdOf,
  listOf,
  optionalOf,
  type RecordType,
  type Type,
} from '../../types/type.ts';
import type { BuildState } from '../build/build-state.ts';
import type { FieldModel, ObjectModel } from '../build/model.ts';
import { capitalised } from '../build/type-registry.ts';
import type { FieldDeclaration, NodeDeclaration } from '../declare/declarations.ts';
import { withEncodedIds } from '../relay/global-id.ts';
import { external, hasOwn } from './directives.ts';
import { isOnlySent, isPartOf, sentField } from './external-field.ts';
import { compositeOf, isObject } from './field-set.ts';
import { unsentField } from './representation.ts';

/** One field in a call of `requires`, at any depth. */
interface Requirement {
  /** The field that requires it. */
  readonly where: string;
  /** As `boss.title`. */
  readonly path: string;
  readonly name: string;
  readonly type: Type;
  /** Whether a field on the way to it is external. */
  readonly isInExternal: boolean;
}

/** Declares each field that a node's fields require, unless its author has. */
export function addExternals(build: BuildState): void {
  const externals = new Externals(build);
  for (const node of build.graph.nodes) {
    const object = build.types.objects.get(node.name);
    if (object) externals.addFor(node, object);
  }
}

class Externals {
  readonly #build: BuildState;
  /** The fields that no author declared. */
  readonly #added = new Set<FieldModel>();
  /** The names of the objects that only `requires` declares. */
  readonly #made = new Set<string>();

  constructor(build: BuildState) {
    this.#build = build;
  }

  addFor(node: NodeDeclaration, object: ObjectModel): void {
    for (const declaration of this.#build.fieldsOf(node)) {
      const where = `${object.name}.${declaration.name}`;
      const { type, rule, requires = {} } = declaration;
      if (isOnlySent(declaration) && type && (rule || coreOf(type).kind === 'node')) {
        const message =
          'An external field with no expression can neither give a node nor have a rule.';
        const fix = 'Give it an expression, or a t.record as its type.';
        this.#build.problems.push({ where, message, fix });
      }
      for (const [name, type] of Object.entries(requires))
        this.#require(object, { where, path: name, name, type, isInExternal: false });
    }
  }

  #require(object: ObjectModel, wanted: Requirement): void {
    const field = object.fields.get(wanted.name);
    const declared = this.#declaration(object, wanted.name);
    // A declaration with no field has a problem, which is reported already.
    if (field) this.#match(field, declared, wanted);
    else if (!declared) this.#addExternal(object, wanted);
  }

  #declaration(object: ObjectModel, name: string): FieldDeclaration | undefined {
    const node = this.#nodeOf(object);
    return node && this.#build.fieldsOf(node).find((each) => each.name === name);
  }

  #nodeOf(object: ObjectModel): NodeDeclaration | undefined {
    return this.#build.graph.nodes.find(({ name }) => name === object.name);
  }

  /** Checks a field that the type has already. */
  #match(field: FieldModel, declared: FieldDeclaration | undefined, wanted: Requirement): void {
    const { where, path, type } = wanted;
    const refuse = (message: string, fix: string): void =>
      void this.#build.problems.push({ where, message: `It requires "${path}"${message}.`, fix });
    const isExternal = hasOwn(field, 'external');
    const record = recordIn(type);
    const result = compositeOf(this.#build, field.type);
    const own = declared && (declared.expr ? (field.listed ?? field).type : declared.type);
    // A copy stands in for the value that is sent, so it must be the same in expressions too.
    const fits =
      own && isExternal && !wanted.isInExternal && coreOf(own).kind !== 'node'
        ? isPartOf(type, own)
        : looksLike(type, field.type);
    const isInExternal = wanted.isInExternal || isExternal;
    if (!isInExternal && !record) {
      const fix = `Read it from self or, if another subgraph owns it, give it { directives: [external()] }.`;
      refuse(", which is a field of this subgraph's own", fix);
    } else if (Object.keys(field.args).length > 0 && (!isExternal || wanted.isInExternal)) {
      refuse(', which has arguments', 'Require a field that has none.');
    } else if (result && !isObject(result)) {
      refuse(', which is an interface or a union', 'Require a field of an object type.');
    } else if (!fits) {
      const message = this.#added.has(field)
        ? ' with another type than an earlier field does'
        : ` as ${printType(type)}, but that field is ${printType(own ?? field.type)}`;
      refuse(message, 'Give both one type.');
    } else if (record && result) {
      if (!this.#nodeOf(result)) this.#document(result, record);
      for (const inner of partsOf(record, { ...wanted, isInExternal }))
        this.#require(result, inner);
    }
  }

  #addExternal(object: ObjectModel, wanted: Requirement): void {
    const { name, where } = wanted;
    const type = this.#shown(wanted.type, object.name + capitalised(name), wanted);
    const signature = { name, args: {}, type, directives: [external()] };
    const sent = sentField(object.name, signature, wanted.type);
    const isWhole = this.#isWhole(wanted.type, type);
    this.#add(object, isWhole ? sent : { ...sent, value: unsentField(object.name, name) }, where);
  }

  #add(object: ObjectModel, field: FieldModel, where: string): void {
    this.#build.types.checkName(field.name, where);
    this.#build.types.uses(field, 'FIELD_DEFINITION', where);
    (object.fields as Map<string, FieldModel>).set(field.name, field);
    this.#added.add(field);
  }

  /** Like `TypeRegistry.result`, but a record adds its fields to the object that has its name. */
  #shown(type: Type, fallback: string, wanted: Requirement): Type {
    const { types, graph } = this.#build;
    const { where } = wanted;
    const record = recordIn(type);
    if (!record || Object.keys(record.fields).length === 0)
      return types.result(type, fallback, where);
    if (type.kind === 'optional') return optionalOf(this.#shown(type.of, fallback, wanted));
    if (type.kind === 'list') return listOf(this.#shown(type.of, fallback, wanted));
    const { name = fallback, description, directives } = record;
    const parts = partsOf(record, { ...wanted, isInExternal: true });
    // A name that is made up for a record says nothing of a type of the author's that has it.
    const mayJoin = record.name !== undefined || this.#made.has(name);
    const known = mayJoin ? types.objects.get(name) : undefined;
    if (known) {
      for (const inner of parts) this.#require(known, inner);
      if (this.#nodeOf(known)) return { kind: 'node', names: [name], guarded: false };
      this.#document(known, record);
    } else if ([...graph.interfaces, ...graph.unions].some((own) => own.name === name)) {
      const message = `It requires "${wanted.path}" as ${name}, which is an interface or a union.`;
      this.#build.problems.push({ where, message, fix: 'Require a field of an object type.' });
    } else if (types.claim(name, record, where)) {
      const fields = new Map<string, FieldModel>();
      const object = { name, description, directives, over: record, fields, interfaces: [] };
      types.uses(record, 'OBJECT', name);
      types.objects.set(name, object);
      this.#made.add(name);
      for (const inner of parts) this.#addMember(object, inner);
    }
    return { ...record, name };
  }

  /** Gives an object the description and the directives that a later part of it has and it lacks. */
  #document(object: ObjectModel, part: RecordType): void {
    const { types, problems } = this.#build;
    const before = problems.length;
    types.uses(part, 'OBJECT', object.name);
    if (problems.length > before) return;
    const textOf = ({ definition, values }: DirectiveUse): string =>
      definition.repeatable ? `${definition.name} ${JSON.stringify(values)}` : definition.name;
    const { directives = [], description = part.description } = object;
    const known = new Set(directives.map(textOf));
    const more = (part.directives ?? []).filter((use) => !known.has(textOf(use)));
    const merged = { ...object, description, directives: [...directives, ...more] };
    types.objects.set(object.name, merged);
  }

  /** A field of a record that only `requires` declares. `markReceived` says whether it is external. */
  #addMember(object: ObjectModel, wanted: Requirement): void {
    const { name, where } = wanted;
    const type = this.#shown(wanted.type, object.name + capitalised(name), wanted);
    const value: FieldModel['value'] = (self) => withEncodedIds(get(self, name), wanted.type);
    this.#add(object, { name, args: {}, type, value }, where);
  }

  /** Whether a value that is sent has all that the fields of its type in the schema read. */
  #isWhole(type: Type, shown: Type): boolean {
    const record = recordIn(type);
    if (!record) return true;
    const object = compositeOf(this.#build, shown);
    if (!object || !isObject(object) || !object.over || this.#nodeOf(object)) return false;
    return (
      isPartOf(object.over, record) &&
      Object.entries(record.fields).every(([name, own]) =>
        this.#isWhole(own, object.fields.get(name)?.type ?? own),
      )
    );
  }
}

function partsOf(record: RecordType, whole: Requirement): Requirement[] {
  return Object.entries(record.fields).map(([name, type]) => ({
    ...whole,
    path: `${whole.path}.${name}`,
    name,
    type,
  }));
}

/** The object in a type, if it has one. A global ID is none, though its key may be a record. */
function recordIn(type: Type): RecordType | undefined {
  const core = coreOf(type);
  return core.kind === 'record' && !globalIdOf(core) ? core : undefined;
}

/** Whether the SDL would write a required type as it writes a field's. A record needs no name. */
function looksLike(type: Type, shown: Type): boolean {
  if (type.kind === 'optional' || type.kind === 'list')
    return shown.kind === type.kind && looksLike(type.of, shown.of);
  const name = shown.kind === 'node' ? shown.names[0] : 'name' in shown && shown.name;
  if (globalIdOf(type)) return name === 'ID';
  if (type.kind !== 'record')
    return shown.kind === type.kind && 'name' in type && type.name === name;
  return (shown.kind === 'record' || shown.kind === 'node') && (type.name ?? name) === name;
}
