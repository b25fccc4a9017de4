import { t } from '../../types/t.ts';
import { never, optionalOf, required, type Type } from '../../types/type.ts';
import type { Variable } from '../expr.ts';
import type { OperatorName } from '../operators/index.ts';
import type { ParameterTerm, Rows, Term, Test } from './term.ts';
import { type Mapper, mapRows, mapTerm } from './traverse.ts';

export function literal(value: unknown, type: Type): Term {
  return { kind: 'literal', value, type };
}

export const TRUE: Term = literal(true, t.boolean);
export const FALSE: Term = literal(false, t.boolean);
export const NULL: Term = literal(null, optionalOf(never));

export function isLiteral(term: Term, value: unknown): boolean {
  return term.kind === 'literal' && term.value === value;
}

/** Whether a database has null for it, whatever the rows: it is null, or a link's missing row. */
export function isAlwaysNull(term: Term): boolean {
  return term.kind === 'missing' || isLiteral(term, null);
}

export function variableTerm(variable: Variable, type: Type): Term {
  return { kind: 'variable', variable, type };
}

export function apply(operator: OperatorName, operands: readonly Term[], type: Type): Term {
  return { kind: 'apply', operator, operands, type };
}

export function native(
  name: string,
  run: (...values: never[]) => unknown,
  operands: readonly Term[],
  type: Type,
): Term {
  return { kind: 'native', name, run, operands, type };
}

export function branch(test: Test, yes: Term, no: Term, type: Type): Term {
  if (test.kind === 'true') {
    if (test.term.kind === 'literal') return test.term.value ? yes : no;
    if (isLiteral(yes, true) && isLiteral(no, false)) return test.term;
  }
  return { kind: 'branch', test, yes, no, type };
}

/** `body`, with a variable for a value that is worked out once, ahead of it. */
export function letIn(variable: Variable, term: Term, body: Term): Term {
  const test: Test = { kind: 'first', rows: { kind: 'bind', term, variable } };
  return branch(test, body, { kind: 'missing', link: variable.name, type: body.type }, body.type);
}

export function when(term: Term): Test {
  return { kind: 'true', term };
}

export function and(left: Term, right: Term): Term {
  return branch(when(left), right, FALSE, t.boolean);
}

export function or(left: Term, right: Term): Term {
  return isLiteral(right, false) ? left : branch(when(left), TRUE, right, t.boolean);
}

export function not(term: Term): Term {
  if (term.kind === 'literal') return literal(!term.value, t.boolean);
  // As `isNull` of a row is. Under a negation, a database could not make a join of its test.
  if (term.kind === 'branch' && isSettledByTests(term))
    return branch(term.test, not(term.yes), not(term.no), t.boolean);
  return apply('not', [term], t.boolean);
}

function isSettledByTests(term: Term): boolean {
  if (term.kind !== 'branch') return term.kind === 'literal';
  return isSettledByTests(term.yes) && isSettledByTests(term.no);
}

export function equals(left: Term, right: Term): Term {
  return apply('eq', [left, right], t.boolean);
}

export function isNull(of: Term): Term {
  if (of.kind === 'literal') return literal(of.value === null, t.boolean);
  return { kind: 'isNull', of, type: t.boolean };
}

export function exists(rows: Rows): Term {
  return { kind: 'reduce', by: 'exists', rows, item: TRUE, type: t.boolean };
}

export function size(of: Term): Term {
  const isValid = of.kind === 'size' || (of.kind === 'literal' && Number(of.value) >= 0);
  return isValid ? of : { kind: 'size', of, type: t.int };
}

/** A field of a record. Of a record that is null, SQL reads it as null. */
export function member(of: Term, name: string): Term {
  const record = required(of.type);
  const type = (record.kind === 'record' && record.fields[name]) || NULL.type;
  if (of.kind === 'record') return of.operands[of.names.indexOf(name)] as Term;
  if (of.kind === 'missing' || isLiteral(of, null)) return { ...of, type };
  if (of.kind === 'branch') return branch(of.test, member(of.yes, name), member(of.no, name), type);
  if (of.kind !== 'request') return { kind: 'member', of, name, type };
  return {
    kind: 'request',
    name: `${of.name}.${name}`,
    key: `${of.key}.${name}`,
    read: (request) => (of.read(request) as Record<string, unknown> | null)?.[name] ?? null,
    type,
  };
}

/** The condition that a union's binding comes from the part of this number. */
export function isPart(union: Variable, part: number): Term {
  return equals(variableTerm(union, t.int), literal(part, t.int));
}

/** The term as it stands for one part of a union, without the branches for the others. */
export function forPart(term: Term, union: Variable, part: number): Term {
  const isTag = (operand: Term | undefined): boolean =>
    operand?.kind === 'variable' && operand.variable === union;
  const mapper: Mapper = {
    rows: (rows) => mapRows(rows, mapper),
    term: (current) => {
      if (isTag(current)) return literal(part, t.int);
      if (current.kind === 'apply' && current.operator === 'eq' && isTag(current.operands[0])) {
        const other = current.operands[1] as Term;
        if (other.kind === 'literal') return literal(other.value === part, t.boolean);
      }
      const mapped = mapTerm(current, mapper);
      if (mapped.kind === 'isNull') return isNull(mapped.of);
      if (mapped.kind !== 'branch') return mapped;
      return branch(mapped.test, mapped.yes, mapped.no, mapped.type);
    },
  };
  return mapper.term(term);
}

/** Whether the term only reads a value that is there already, so that copies of it are free. */
export function isTrivial(term: Term): boolean {
  return ['literal', 'request', 'variable', 'column'].includes(term.kind);
}

export function isParameter(term: Term): term is ParameterTerm {
  return term.kind === 'literal' || term.kind === 'input' || term.kind === 'constant';
}
