// Works back from the fields of a key to the stored values that they show.

import { get, newRow } from '../../derive/normal/tables.ts';
import { data, isAbsent, leavesOf, mapPresent, type Value } from '../../derive/normal/value.ts';
import type { Variable } from '../../expr/expr.ts';
import { conversionTo } from '../../expr/operators/numeric.ts';
import { isLookup, onlyScanOf } from '../../expr/term/rows.ts';
import type { Match, Term } from '../../expr/term/term.ts';
import { variableTerm } from '../../expr/term/terms.ts';
import type { LowModel } from '../../low/model.ts';
import { idOf, isId } from '../../types/scalars/id.ts';
import {
  baseOf,
  globalIdOf,
  type RecordType,
  type RowType,
  required,
  type Type,
} from '../../types/type.ts';
import type { BuildState } from '../build/build-state.ts';
import { defaultSite } from '../build/call-site.ts';
import { allDeclaredFields } from '../build/inheritance.ts';
import type { FieldModel } from '../build/model.ts';
import type { TypeWithFields } from '../declare/declarations.ts';
import { type Composite, isObject, type Selected } from './field-set.ts';
import { parseValue, type Representation, valueAt } from './representation.ts';

/** One stored value of a key. */
export interface KeyPart {
  /** Its field, as `study.caseNumber`. */
  readonly name: string;
  readonly type: Type;
  /** Whether its field is a global ID, which says what type it is of. */
  readonly isGlobalId: boolean;
  /** The member of `self` that holds it, and then any members of that. */
  readonly path: readonly string[] | undefined;
  /** If it is in a linked row, the member of `self` by which that row is found, if that equals it. */
  readonly linkedBy: readonly string[] | undefined;
  /** What a client would see of it: absent where a link leads nowhere, or to a hidden node. */
  read(self: Value): Value;
  /** It throws a `ClientError` for a value that cannot be. */
  parse(given: Representation): unknown;
}

interface Reader {
  readonly type: Type;
  read(self: Value): Value;
}

const WIDENINGS: readonly string[] = Object.values(conversionTo);

/** The parts of a key of this type, or what is wrong with it. */
export function keyParts(
  { graph }: BuildState,
  entity: TypeWithFields,
  selected: readonly Selected[],
): KeyPart[] | string {
  const parts: KeyPart[] = [];

  function add(
    own: Selected,
    parent: Composite | undefined,
    above: readonly string[],
    readOwner: Reader['read'],
  ): string | undefined {
    const path = [...above, own.field.name];
    const name = path.join('.');
    const notStored = `"${name}" is not simply a column of self or of a linked row, so no row can be found by it.`;
    const declared = [...graph.nodes, ...graph.interfaces].find(
      (type) => type.name === own.owner.name,
    );
    if (own.owner.name !== (parent ?? entity).name) return 'It has a fragment, which a key cannot.';
    // Finding a row by a field would tell its value to one who may not see it.
    if (
      declared &&
      allDeclaredFields(declared).some((each) => each.name === own.field.name && each.rule)
    )
      return `"${name}" has a rule, which a key's field cannot.`;
    const reader = readerOf(own, declared !== undefined);
    if (!reader) return notStored;
    const type = required(reader.type);
    if (type.kind === 'list') return `"${name}" is a list, so no row can be found by it.`;
    const read: Reader['read'] = (self) =>
      mapPresent(readOwner(self), (owner) =>
        reader.read(owner.kind === 'node' ? owner.self : owner),
      );
    for (const inner of own.selected) {
      const problem = add(inner, own.result, path, read);
      if (problem) return problem;
    }
    if (own.result) return undefined;
    // A global ID's type is that of its key, which may have several columns.
    for (const member of type.kind === 'record' ? Object.keys(type.fields) : [undefined]) {
      const readPart: Reader['read'] = member ? (self) => get(read(self), member) : read;
      const place = placeOf(graph.low, entity.over, readPart);
      if (!place) return notStored;
      const convert = converter(type, place.type);
      parts.push({
        ...place,
        name,
        isGlobalId: globalIdOf(type) !== undefined,
        read: readPart,
        parse(given) {
          const value = convert(valueAt(given, path), `${entity.name}.${name}`);
          return member ? (value as Representation)[member] : value;
        },
      });
    }
    return undefined;
  }

  for (const own of selected) {
    const problem = add(own, undefined, [], (self) => self);
    if (problem) return problem;
  }
  return parts.length > 0 ? parts : 'It has no field that a row can be found by.';
}

/** A field with its global ID as the key in it. Undefined for an interface's with no expression. */
function readerOf({ owner, field }: Selected, isDeclared: boolean): Reader | undefined {
  if (!isDeclared && isObject(owner) && owner.over?.kind === 'record') {
    const type = owner.over.fields[field.name];
    return type && { type, read: (self) => get(self, field.name) };
  }
  if (!('value' in field)) return undefined;
  const { type, value } = (field as FieldModel).listed ?? (field as FieldModel);
  return { type, read: (self) => value(self, defaultSite({})) };
}

/** From a value as its field shows it, to the value that is stored. */
function converter(shown: Type, stored: Type): (value: unknown, where: string) => unknown {
  if (globalIdOf(shown) || shown.kind !== 'scalar' || stored.kind !== 'scalar')
    return (value, where) => parseValue(value, where, shown);
  const asStored = idOf(stored.base);
  if (isId(shown)) return (value, where) => parseValue(value, where, asStored);
  if (shown.base === stored.base) return (value, where) => parseValue(value, where, shown);
  return (value, where) => parseValue(String(parseValue(value, where, shown)), where, asStored);
}

/** Where a value is stored. Undefined if it is computed, or may come from several places. */
function placeOf(
  low: LowModel,
  over: RowType | RecordType,
  read: Reader['read'],
): Pick<KeyPart, 'type' | 'path' | 'linkedBy'> | undefined {
  const row = over.kind === 'row' ? newRow(low, over.table) : undefined;
  const self = row?.variable ?? { name: 'self' };
  const bound = new Map<Variable, Term>();
  const lookups = new Map<Variable, readonly Match[]>();
  let value = read(row ?? data(variableTerm(self, over)));
  if (leavesOf(value).filter((leaf) => !isAbsent(leaf)).length !== 1) return undefined;
  while (value.kind === 'branch') {
    const { test, yes, no } = value.open();
    if (test.kind === 'some') bound.set(test.variable, test.term);
    if (test.kind === 'first') {
      const scan = isLookup(test.rows) ? onlyScanOf(test.rows) : undefined;
      if (!scan) return undefined;
      lookups.set(scan.variable, scan.match);
    }
    value = leavesOf(yes).every(isAbsent) ? no : yes;
  }
  if (value.kind !== 'data') return undefined;

  const plain = (term: Term): Term => {
    if (term.kind === 'apply' && WIDENINGS.includes(term.operator) && isWhole(term.operands[0]))
      return plain(term.operands[0] as Term);
    const known = term.kind === 'variable' && bound.get(term.variable);
    return known ? plain(known) : term;
  };
  /** The variable that a term reads, and the members that lead from it. */
  const locate = (given: Term): [Variable, ...string[]] | undefined => {
    const term = plain(given);
    if (term.kind === 'variable') return [term.variable];
    if (term.kind === 'column') return [term.variable, term.name];
    const of = term.kind === 'member' && locate(term.of);
    return of ? [...of, term.name] : undefined;
  };
  const type = required(plain(value.term).type);
  const linkedBy = (term: Term): string[] | undefined => {
    const [variable, ...path] = locate(term) ?? [];
    if (baseOf(plain(term).type) !== baseOf(type)) return undefined;
    if (variable === self) return path;
    const match = variable && lookups.get(variable)?.find(({ column }) => column === path[0]);
    return match && path.length === 1 ? linkedBy(match.value) : undefined;
  };
  const [variable, ...path] = locate(value.term) ?? [];
  if (variable === self) return { type, path, linkedBy: undefined };
  if (!variable || !lookups.has(variable)) return undefined;
  return { type, path: undefined, linkedBy: linkedBy(value.term) };
}

/** A whole number can be had back from a wider one. */
function isWhole(term: Term | undefined): boolean {
  const base = baseOf(term?.type);
  return base === 'int' || base === 'bigInt';
}
