import type { Handle } from '../../expr/handle-types.ts';
import type { Condition, Fit, Is, Operand } from '../../expr/operand-types.ts';
import type { SomeType } from '../../expr/value-types.ts';
import type { Argument, MemberDocumentation, Type } from '../../types/type.ts';

/** One of the `t.*` types, or a node's `type`. */
export type ResultType = SomeType | { readonly kind: 'node' };

/** What `field` gives. */
export interface Field extends Is<'field'> {}

/** Fields by name: each an expression, or a `field`. */
export type FieldMap = Readonly<Record<string, Operand | Field>>;

/** Arguments by name: each a type, or an `arg`. */
export type ArgumentTypes = Readonly<Record<string, Type | Argument>>;

export interface FieldOptions<Args = ArgumentTypes, T = Type | undefined>
  extends MemberDocumentation {
  readonly args?: Args;
  /** The field's type, where it is not to be the one inferred: an ID, an enum, a named record. */
  readonly type?: T;
  /** Where this does not hold, the field is null: in results, filters, orders and cursors alike. */
  readonly rule?: Condition;
  /** Keeps it in the service's cache for at most `ttl` seconds. With 0, nothing that holds it is kept. */
  readonly cached?: { readonly ttl: number };
}

type ArgumentHandle<A> = Handle<A extends { kind: 'argument'; type: infer T } ? T : A>;

/** Branches that are string literals have the type Text, and may still be an enum's names. */
export type Result<T> = T extends undefined ? Operand : Fit<T, Is<'string'>>;

export type ArgumentHandles<Args> = { readonly [K in keyof Args]: ArgumentHandle<Args[K]> };

export type FieldBody<Args, T> = Result<T> | ((args: ArgumentHandles<Args>) => Result<T>);
