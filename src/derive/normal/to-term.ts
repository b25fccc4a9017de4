import type { Reduction, Term } from '../../expr/term/term.ts';
import { branch, literal, TRUE } from '../../expr/term/terms.ts';
import { optionalOf, required, type Type } from '../../types/type.ts';
import { listingOf } from './lists.ts';
import { get } from './tables.ts';
import { data, type Listing, mapPresent, type Value } from './value.ts';

/** The value as plain data of this type. A record gets the type's fields and no others. */
export function toTerm(value: Value, type: Type): Term {
  switch (value.kind) {
    case 'null':
    case 'hidden':
      return literal(null, optionalOf(type));
    case 'missing':
      return { kind: 'missing', link: value.link, type };
    case 'branch': {
      const { test, yes, no } = value.open();
      return branch(test, toTerm(yes, type), toTerm(no, type), type);
    }
    case 'data':
      if (hasNoMoreThan(value.term.type, type)) return value.term;
      if (value.term.type.kind !== 'optional') break;
      return toTerm(
        mapPresent(value, (present) => present),
        type,
      );
  }
  const shape = required(type);
  if (shape.kind === 'record') {
    const fields = Object.entries(shape.fields);
    const operands = fields.map(([name, field]) => toTerm(get(value, name), field));
    return { kind: 'record', names: fields.map(([name]) => name), operands, type: shape };
  }
  if (shape.kind !== 'list') throw new Error(`A ${value.kind} is not plain data.`);
  if (value.kind === 'list' && value.items) {
    const operands = value.items.map((item) => toTerm(item, shape.of));
    return { kind: 'array', operands, type: shape };
  }
  const { rows, item } = listingOf(value);
  return { kind: 'reduce', by: 'collect', rows, item: toTerm(item, shape.of), type: shape };
}

function hasNoMoreThan(found: Type, wanted: Type): boolean {
  const [a, b] = [required(found), required(wanted)];
  if (a === b) return true;
  if (a.kind === 'list' && b.kind === 'list') return hasNoMoreThan(a.of, b.of);
  if (a.kind !== 'record' || b.kind !== 'record') return true;
  return Object.entries(a.fields).every(([name, field]) => {
    const other = b.fields[name];
    return other !== undefined && hasNoMoreThan(field, other);
  });
}

/** Reduces a list to one value, on each side of the branches that lead to it. */
export function reduce(
  list: Value,
  by: Exclude<Reduction, 'collect'>,
  type: Type,
  select: (listing: Listing) => { rows: Listing['rows']; item?: Term; fraction?: Term } = ({
    rows,
  }) => ({ rows }),
): Term {
  const reduced = mapPresent(list, (leaf) => {
    const { rows, item = TRUE, ...rest } = select(listingOf(leaf));
    return data({
      kind: 'reduce',
      by,
      rows: by === 'count' ? counted(rows) : rows,
      item,
      type,
      ...rest,
    });
  });
  return toTerm(reduced, type);
}

/** As many rows. Groups can be hashed, where the first of each has to be sorted for. */
function counted(rows: Listing['rows']): Listing['rows'] {
  if (rows.kind !== 'distinct') return rows;
  const variables = rows.keys.map(() => ({ name: 'key' }));
  return { ...rows, kind: 'group', frame: { name: 'group' }, variables };
}
