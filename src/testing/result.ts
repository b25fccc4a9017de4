import { listingOf } from '../derive/normal/lists.ts';
import { get } from '../derive/normal/tables.ts';
import { toTerm } from '../derive/normal/to-term.ts';
import { isAbsent, mapPresent, type Value } from '../derive/normal/value.ts';
import type { Term } from '../expr/term/term.ts';
import { branch, native, variableTerm } from '../expr/term/terms.ts';
import type { NodeDeclaration } from '../high/declare/declarations.ts';
import { required, type Type } from '../types/type.ts';
import { complete, type FixtureRow } from './fixture.ts';

/** The term for what a test sees of a value: plain data, with each node as its `self`. */
export function resultTerm(value: Value, type: Type, nodes: readonly NodeDeclaration[]): Term {
  if (!holdsNodes(type)) return completed(toTerm(value, type), type);
  const shape = required(type);
  const visit = (leaf: Value): Term => {
    if (isAbsent(leaf)) return toTerm(leaf, type);
    if (leaf.kind === 'branch') {
      const { test, yes, no } = leaf.open();
      return branch(test, visit(yes), visit(no), type);
    }
    if (shape.kind === 'list') {
      const { rows, item } = listingOf(leaf);
      return { kind: 'reduce', by: 'collect', rows, item: resultTerm(item, shape.of, nodes), type };
    }
    if (shape.kind === 'record') {
      const fields = Object.entries(shape.fields);
      const operands = fields.map(([name, of]) => resultTerm(get(leaf, name), of, nodes));
      return { kind: 'record', names: fields.map(([name]) => name), operands, type };
    }
    if (leaf.kind !== 'node' || shape.kind !== 'node')
      throw new Error(`A ${leaf.kind} is no node.`);
    const { over } = nodes.find(({ name }) => name === leaf.name) as NodeDeclaration;
    const self = over.kind === 'row' ? fixtureOf(leaf.self, over) : resultTerm(leaf.self, over, []);
    if (shape.names.every((name) => name === leaf.name)) return self;
    return native('typename', (own: object) => ({ __typename: leaf.name, ...own }), [self], type);
  };
  return visit(mapPresent(value, (present) => present));
}

export function completed(term: Term, type: Type): Term {
  return native('complete', (value: unknown) => complete(type, value), [term], type);
}

function fixtureOf(row: Value, type: Type): Term {
  if (row.kind === 'branch') {
    const { test, yes, no } = row.open();
    return branch(test, fixtureOf(yes, type), fixtureOf(no, type), type);
  }
  if (row.kind !== 'row') return toTerm(row, type);
  const operands = [variableTerm(row.variable, type)];
  return native('fixture', ({ given }: FixtureRow) => given, operands, type);
}

function holdsNodes(type: Type, seen: Set<Type> = new Set()): boolean {
  if (seen.has(type)) return false;
  seen.add(type);
  if (type.kind === 'optional' || type.kind === 'list') return holdsNodes(type.of, seen);
  if (type.kind === 'record') return Object.values(type.fields).some((of) => holdsNodes(of, seen));
  return type.kind === 'node';
}
