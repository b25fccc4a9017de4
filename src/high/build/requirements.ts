import type { Obstacle, Stores } from '../../derive/capabilities.ts';
import { obstacleTo } from '../../derive/close.ts';
import { callInMainDatabase } from '../../derive/database-calls.ts';
import { Derivation, type WholeRead } from '../../derive/derivation.ts';
import { listingOf } from '../../derive/normal/lists.ts';
import { some } from '../../derive/normal/normalise.ts';
import { allRows, get } from '../../derive/normal/tables.ts';
import { toTerm } from '../../derive/normal/to-term.ts';
import {
  data,
  isAbsent,
  isLeaf,
  mapPresent,
  NOTHING,
  type Value,
} from '../../derive/normal/value.ts';
import type { Scope } from '../../derive/query-block.ts';
import { filter } from '../../expr/term/rows.ts';
import type { Term } from '../../expr/term/term.ts';
import { apply, isNull, TRUE } from '../../expr/term/terms.ts';
import { printEntries } from '../../low/query.ts';
import { t } from '../../types/t.ts';
import { required, type Type } from '../../types/type.ts';
import { whenPresent } from '../filter/value-filters.ts';
import { type CallSite, defaultSite, fixedSite } from './call-site.ts';
import type { Reading } from './model.ts';

/** What one field reads, whatever its arguments, and apart from the fields of the nodes it gives. */
export interface Requirements {
  readonly wholeReads: readonly WholeRead[];
  /** The name of a function or an operator for which it sends a statement to the main database. */
  readonly mainDatabaseCall: string | undefined;
  /** The low query, from `self`. What it reads from the root starts with `root.`. */
  print(): string;
}

export function requirementsOf(
  stores: Stores,
  over: Type | undefined,
  field: Reading,
): Requirements {
  const { low } = stores;
  const derivation = new Derivation(stores, 'folded');
  let self: Value = over ? data(placeholder('self', over)) : NOTHING;
  let scope: Scope = new Map();
  if (over?.kind === 'list' && over.of.kind === 'row') self = allRows(low, over.of.table);
  if (over?.kind === 'row') {
    const { rows, item } = listingOf(allRows(low, over.table));
    self = item;
    scope = derivation.rows(rows, scope).scope;
  }
  demand(derivation, field.value(self, openSite(field.args)), field.type, scope);
  return {
    wholeReads: derivation.wholeReads,
    mainDatabaseCall: callInMainDatabase(derivation.query.loads),
    print() {
      const [own] = scope.values();
      const fromRoot = printEntries(derivation.query.root);
      const parts = own
        ? [
            ...printEntries(own.visit.block.selection, [own.own]),
            ...fromRoot.slice(1).map((entry) => `root.${entry}`),
          ]
        : fromRoot;
      return parts.length === 0 ? '{}' : `{ ${parts.join(' ')} }`;
    },
  };
}

/** The site of a field whose arguments may have any values. */
export function openSite(args: Reading['args']): CallSite {
  return fixedSite(
    (name) => data(placeholder(name, args[name]?.type as Type)),
    (name) => args[name]?.default,
  );
}

/** Why a table cannot be filtered by this in SQL, if it cannot. Other rows never are. */
export function whyNotInSql(
  stores: Stores,
  over: Type,
  { args, type, value }: Reading,
  site: CallSite = defaultSite(args),
): Obstacle | undefined {
  const { low } = stores;
  if (over.kind !== 'row' || low.tables.get(over.table)?.store.kind !== 'sql') return undefined;
  const { rows, item } = listingOf(allRows(low, over.table));
  return obstacleTo(filter(rows, testOf(value(item, site), type)), stores);
}

/** A condition that reads all of a value, down to the nodes in it. */
function testOf(value: Value, type: Type): Term {
  if (isLeaf(type)) return isNull(toTerm(value, type));
  const shape = required(type);
  return whenPresent(value, (present) => {
    if (shape.kind === 'list') return some(present, (item) => testOf(item, shape.of));
    if (shape.kind !== 'record') return TRUE;
    const tests = Object.entries(shape.fields).map(([name, own]) =>
      testOf(get(present, name), own),
    );
    return tests.reduce((a, b) => apply('eq', [a, b], t.boolean), TRUE);
  });
}

function placeholder(name: string, type: Type): Term {
  return { kind: 'request', name, key: name, read: () => null, type };
}

/** Has the derivation load all of a value, down to the nodes in it. */
export function demand(derivation: Derivation, value: Value, type: Type, scope: Scope): void {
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
