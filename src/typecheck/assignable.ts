import { widen } from '../expr/operators/numeric.ts';
import type { LowModel } from '../low/model.ts';
import type { Fields, RecordType, RowType, Type } from '../types/type.ts';
import { globalIdOf, listOf, optionalOf, required } from '../types/type.ts';

/** A step into a value: a field by its name, or any item of a list. */
export type PathSegment = { readonly field: string } | 'item';

/** A place where a value is not what is wanted of it. */
export type TypeMismatch = { readonly path: readonly PathSegment[]; readonly wanted: Type } & (
  | { readonly kind: 'null' | 'type'; readonly found: Type }
  | { readonly kind: 'missing'; readonly found: RowType | RecordType; readonly name: string }
);

/** Whether a value can serve as it is. A row fits a record of some of its columns and links. */
export function isAssignable(from: Type, to: Type, low: LowModel): boolean {
  return from === to || mismatches(from, to, low, { widening: false }).length === 0;
}

/** Every reason why a value cannot serve. Numbers never widen inside a row or an input object. */
export function mismatches(
  from: Type,
  to: Type,
  low: LowModel,
  options: { readonly widening: boolean },
): TypeMismatch[] {
  const result: TypeMismatch[] = [];
  // Input objects may hold themselves, so a pair under comparison is assumed to fit.
  const open: [RowType | RecordType, RecordType][] = [];

  function compare(
    found: Type,
    wanted: Type,
    path: readonly PathSegment[],
    widening: boolean,
  ): void {
    if (found === wanted || found.kind === 'never') return;
    if (wanted.kind === 'optional') {
      compare(present(found), wanted.of, path, widening);
    } else if (found.kind === 'optional') {
      const before = result.length;
      compare(present(found), wanted, path, widening);
      // That a value of the wrong type may also be null is beside the point.
      const wrong = result[before]?.kind === 'type' && result[before].path === path;
      result.splice(before, wrong ? 1 : 0, { kind: wrong ? 'type' : 'null', path, found, wanted });
    } else if (found.kind === 'list' && wanted.kind === 'list') {
      compare(found.of, wanted.of, [...path, 'item'], widening);
    } else if ((found.kind === 'record' || found.kind === 'row') && wanted.kind === 'record') {
      if (open.some(([a, b]) => b === wanted && sameType(a, found))) return;
      open.push([found, wanted]);
      const inside = widening && found.kind === 'record' && !found.input;
      for (const [name, type] of Object.entries(wanted.fields)) {
        const member = memberType(found, name, low);
        if (member) compare(member, type, [...path, { field: name }], inside);
        else result.push({ kind: 'missing', path, found, wanted: type, name });
      }
      open.pop();
    } else if (!leafFits(found, wanted, widening)) {
      result.push({ kind: 'type', path, found, wanted });
    } else if (found.kind === 'node' && found.guarded && wanted.kind === 'node') {
      if (!wanted.guarded) result.push({ kind: 'null', path, found, wanted });
    }
  }

  compare(from, to, [], options.widening);
  return result;
}

function leafFits(from: Type, to: Type, widening: boolean): boolean {
  if (from.kind === 'scalar' && to.kind === 'scalar') {
    return from.base === to.base || (widening && widen(from.base, to.base) === to.base);
  }
  if (from.kind === 'node' && to.kind === 'node') {
    return from.names.every((name) => to.names.includes(name));
  }
  return sameType(from, to);
}

/** Whether two types are one, in the schema as well as in an expression. */
export function sameType(a: Type, b: Type): boolean {
  if (a === b) return true;
  switch (a.kind) {
    case 'scalar':
      return (
        b.kind === 'scalar' &&
        a.base === b.base &&
        a.name === b.name &&
        globalIdOf(a) === globalIdOf(b)
      );
    case 'enum':
      return (
        b.kind === 'enum' &&
        a.name === b.name &&
        sameItems(a.values, b.values, (x, y) => x.name === y.name && x.stored === y.stored)
      );
    case 'optional':
    case 'list':
      return b.kind === a.kind && sameType(a.of, b.of);
    case 'record':
      return (
        b.kind === 'record' &&
        a.name === undefined &&
        b.name === undefined &&
        sameItems(
          Object.entries(a.fields),
          Object.entries(b.fields),
          (x, y) => x[0] === y[0] && sameType(x[1], y[1]),
        )
      );
    case 'row':
      return b.kind === 'row' && a.table === b.table;
    case 'node':
      return b.kind === 'node' && a.guarded === b.guarded && sameItems(a.names, b.names, Object.is);
    case 'never':
      return b.kind === 'never';
  }
}

function sameItems<T>(a: readonly T[], b: readonly T[], same: (a: T, b: T) => boolean): boolean {
  return a.length === b.length && a.every((x, i) => b[i] !== undefined && same(x, b[i]));
}

/** The type of a value once it is known to be neither null nor hidden. */
export function present(type: Type): Type {
  const inner = required(type);
  return inner.kind === 'node' && inner.guarded ? { ...inner, guarded: false } : inner;
}

/** A field's type. What objects inherit, such as `constructor`, is no field. */
export function fieldType(fields: Fields, name: string): Type | undefined {
  return Object.hasOwn(fields, name) ? fields[name] : undefined;
}

/** The type of a record's field, or of a row's column or link. */
export function memberType(
  of: RowType | RecordType,
  name: string,
  low: LowModel,
): Type | undefined {
  if (of.kind === 'record') return fieldType(of.fields, name);
  const table = low.tables.get(of.table);
  const column = table?.columns.get(name);
  const link = table?.links.get(name);
  if (column || !link) return column;
  const row: RowType = { kind: 'row', table: link.target };
  if (link.cardinality === 'one') return row;
  return link.cardinality === 'many' ? listOf(row) : optionalOf(row);
}

export function memberNames(of: RowType | RecordType, low: LowModel): string[] {
  if (of.kind === 'record') return Object.keys(of.fields);
  const table = low.tables.get(of.table);
  return table ? [...table.columns.keys(), ...table.links.keys()] : [];
}
