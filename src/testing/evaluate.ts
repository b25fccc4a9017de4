import { ANY_DATABASE } from '../derive/capabilities.ts';
import { isPlainObject } from '../expr/handle.ts';
import type { Operand } from '../expr/operand-types.ts';
import { requirementsOf } from '../high/build/requirements.ts';
import type { Referring } from '../high/declare/reference-types.ts';
import { FixtureRun } from './fixture-run.ts';
import type { FieldOf, Fixtures, Owner, ResultOf, SecondOperand } from './fixture-types.ts';
import { bareSubject, fieldSubject, isHolder, referencedSubject } from './subject.ts';

/**
 * Evaluates a field, or an expression, on fixtures and with no database. Values are as `define`
 * functions see them. A node is its row's fixture, with a `__typename` under a union or interface.
 *
 * @example
 * evaluate(total, { self: { lines: [] }, args: { rate: 2 } });
 * evaluate(Character, 'imageUrl', { self: { image: null } });
 * evaluate(Character, (self) => self.name.upper(), { self: { name: 'Spock' } });
 * evaluate(literal(1).plus(2));
 */
export function evaluate<S extends Referring | Operand>(subject: S): ResultOf<S>;
export function evaluate<S extends Referring | Operand | Owner>(
  subject: S,
  fieldOrFixtures: string | SecondOperand<S>,
): ResultOf<S>;
export function evaluate<Of extends Owner>(
  owner: Of,
  field: NoInfer<FieldOf<Of>>,
  fixtures: NoInfer<Fixtures<Of>> | undefined,
): unknown;
export function evaluate(...operands: unknown[]): unknown {
  return runOf(operands).result();
}

/**
 * `evaluate` for what calls a batch function, or loads a root value that the fixtures leave out.
 *
 * @example await evaluateAsync(Track, 'rating', { self: { track_id: 1 } });
 */
export function evaluateAsync<S extends Referring | Operand>(subject: S): Promise<ResultOf<S>>;
export function evaluateAsync<S extends Referring | Operand | Owner>(
  subject: S,
  fieldOrFixtures: string | SecondOperand<S>,
): Promise<ResultOf<S>>;
export function evaluateAsync<Of extends Owner>(
  owner: Of,
  field: NoInfer<FieldOf<Of>>,
  fixtures: NoInfer<Fixtures<Of>> | undefined,
): Promise<unknown>;
export async function evaluateAsync(...operands: unknown[]): Promise<unknown> {
  return runOf(operands).resultAsync();
}

/**
 * The low query of a field, from `self`: all that it may load, apart from the keys to join by and
 * the fields of the nodes that it gives.
 *
 * @example needs(Character, 'imageUrl'); // '{ image { id name } }'
 */
export function needs(field: Referring): string;
export function needs<Of extends Owner>(owner: Of, field: NoInfer<FieldOf<Of>>): string;
export function needs(owner: unknown, field?: unknown): string {
  const subject = referencedSubject(owner) ?? fieldSubject(owner, field);
  const stores = { low: subject.graph.low, dialectOf: () => ANY_DATABASE };
  return requirementsOf(stores, subject.over, subject.field).print();
}

function runOf(operands: readonly unknown[]): FixtureRun {
  const [first, second, third] = operands;
  const referenced = referencedSubject(first);
  if (referenced) return new FixtureRun(referenced, second);
  const isBare = operands.length < 2 || (isPlainObject(second) && !isHolder(first));
  if (isBare) return new FixtureRun(bareSubject(first), second);
  return new FixtureRun(fieldSubject(first, second), third);
}
