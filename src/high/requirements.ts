import type { Term } from '../expr/term/term.ts';
import type { LowModel } from '../low/model.ts';
import { printEntries } from '../low/query.ts';
import { Derivation, type WholeRead } from '../typecheck/derive/derivation.ts';
import type { Scope } from '../typecheck/derive/place.ts';
import { listingOf } from '../typecheck/normal/lists.ts';
import { isLeaf } from '../typecheck/normal/normalise.ts';
import { allRows, get } from '../typecheck/normal/tables.ts';
import { toTerm } from '../typecheck/normal/to-term.ts';
import { data, isAbsent, mapPresent, NOTHING, type Value } from '../typecheck/normal/value.ts';
import { required, type Type } from '../types/type.ts';
import type { FieldModel } from './model.ts';

/** What one field reads, whatever its arguments, and apart from the fields of the nodes it gives. */
export interface Requirements {
  readonly wholeReads: readonly WholeRead[];
  /** The low query, from `self`. What it reads from the root starts with `root.`. */
  print(): string;
}

export function requirementsOf(
  low: LowModel,
  over: Type | undefined,
  field: Pick<FieldModel, 'args' | 'type' | 'value'>,
): Requirements {
  const derivation = new Derivation(low, 'folded');
  let self: Value = over ? data(placeholder('self', over)) : NOTHING;
  let scope: Scope = new Map();
  if (over?.kind === 'row') {
    const { rows, item } = listingOf(allRows(low, over.table));
    self = item;
    scope = derivation.rows(rows, scope).scope;
  }
  const argument = (name: string): Value => data(placeholder(name, field.args[name]?.type as Type));
  demand(derivation, field.value(self, { argument }), field.type, scope);
  return {
    wholeReads: derivation.wholeReads,
    print() {
      const [own] = scope.values();
      const fromRoot = printEntries(derivation.query.root);
      const parts = own
        ? [
            ...printEntries(own.visit.place.selection, [own.own]),
            ...fromRoot.slice(1).map((entry) => `root.${entry}`),
          ]
        : fromRoot;
      return parts.length === 0 ? '{}' : `{ ${parts.join(' ')} }`;
    },
  };
}

function placeholder(name: string, type: Type): Term {
  return { kind: 'request', name, key: name, read: () => null, type };
}

/** Has the derivation load all of a value, down to the nodes in it. */
function demand(derivation: Derivation, value: Value, type: Type, scope: Scope): void {
  if (isLeaf(type)) {
    derivation.term(toTerm(value, type), scope);
    return;
  }
  const shape = required(type);
  const visit = (leaf: Value, at: Scope): void => {
    if (leaf.kind === 'branch') {
      const { test, yes, no } = leaf.open();
      visit(yes, derivation.test(test, at).scope);
      visit(no, at);
    } else if (leaf.kind === 'data') {
      derivation.term(leaf.term, at);
    } else if (shape.kind === 'list' && !isAbsent(leaf)) {
      const { rows, item } = listingOf(leaf);
      demand(derivation, item, shape.of, derivation.rows(rows, at).scope);
    } else if (shape.kind === 'record' && !isAbsent(leaf)) {
      for (const [name, own] of Object.entries(shape.fields)) {
        demand(derivation, get(leaf, name), own, at);
      }
    }
  };
  visit(
    mapPresent(value, (present) => present),
    scope,
  );
}
