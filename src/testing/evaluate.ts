import { ANY_DATABASE } from '../derive/capabilities.ts';
import type { Operand } from '../expr/operand-types.ts';
import { requirementsOf } from '../high/build/requirements.ts';
import { FixtureRun } from './fixture-run.ts';
import type { FieldOf, Fixtures, Owner } from './fixture-types.ts';
import { bareSubject, fieldSubject } from './subject.ts';

/**
 * Evaluates a field, or an expression, on fixtures and with no database. Values are as `define`
 * functions see them. A node is its row's fixture, with a `__typename` under a union or interface.
 *
 * @example
 * evaluate(Character, 'imageUrl', { self: { image: null } });
 * evaluate(Character, (self) => self.name.upper(), { self: { name: 'Spock' } });
 * evaluate(literal(1).plus(2));
 */
export function evaluate(expression: Operand): unknown;
export function evaluate<Of extends Owner>(
  owner: Of,
  field: NoInfer<FieldOf<Of>>,
  fixtures?: NoInfer<Fixtures<Of>>,
): unknown;
export function evaluate(...operands: unknown[]): unknown {
  return runOf(operands).result();
}

/**
 * `evaluate` for what calls a batch function, or loads a root value that the fixtures leave out.
 *
 * @example await evaluateAsync(Track, 'rating', { self: { track_id: 1 } });
 */
export function evaluateAsync(expression: Operand): Promise<unknown>;
export function evaluateAsync<Of extends Owner>(
  owner: Of,
  field: NoInfer<FieldOf<Of>>,
  fixtures?: NoInfer<Fixtures<Of>>,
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
export function needs<Of extends Owner>(owner: Of, field: NoInfer<FieldOf<Of>>): string {
  const subject = fieldSubject(owner, field);
  const stores = { low: subject.graph.low, dialectOf: () => ANY_DATABASE };
  return requirementsOf(stores, subject.over, subject.field).print();
}

function runOf(operands: readonly unknown[]): FixtureRun {
  const [first, field, fixtures] = operands;
  if (operands.length < 2) return new FixtureRun(bareSubject(first));
  return new FixtureRun(fieldSubject(first, field), fixtures);
}
