import type { Checked, Variable } from '../../expr/expr.ts';
import type { LowModel } from '../../low/model.ts';
import type { Value } from './value.ts';

/** What the names in an expression stand for. */
export interface Environment {
  readonly low: LowModel;
  readonly variables: ReadonlyMap<Variable, Value>;
  /** The parts that have been worked out already, and are held in variables. */
  readonly shared?: ReadonlyMap<Checked, Value>;
  argument(name: string): Value;
  /** The value as the node of this name, or as whichever node it is if the name is abstract. */
  node(name: string, value: Value): Value;
}

/** `normalise`, for the files that it calls. */
export type Normalise = (expr: Checked, env: Environment) => Value;
