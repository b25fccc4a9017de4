import type { Handle, Lift, ToOptional } from '../../expr/handle-types.ts';
import type { List } from '../../expr/handles/list-types.ts';
import type { Condition, Fit, Is, NodeHandle, Operand } from '../../expr/operand-types.ts';
import type { SomeType } from '../../expr/value-types.ts';
import type { Argument, MemberDocumentation, Type } from '../../types/type.ts';

/** One of the `t.*` types, or a node's `type`. */
export type ResultType = SomeType | { readonly kind: 'node' };

declare const details: unique symbol;

/** What `field` gives: its arguments, the handle of its expression, and `null` if it has a rule. */
export interface Field<out Args = unknown, out Result = unknown, out Hidden = null>
  extends Is<'field'> {
  readonly [details]?: { args: Args; result: Result; hidden: Hidden };
}

/** Fields by name: each an expression, or a `field`. */
export type FieldMap = Readonly<Record<string, Operand | Field>>;

/** Arguments by name: each a type, or an `arg`. */
export type ArgumentTypes = Readonly<Record<string, Type | Argument>>;

export interface FieldOptions<Args = ArgumentTypes, T = Type | undefined, Rule = Condition>
  extends MemberDocumentation {
  readonly args?: Args;
  /** The field's type, where it is not to be the one inferred: an ID, an enum, a named record. */
  readonly type?: T;
  /** Where this does not hold, the field is null: in results, filters, orders and cursors alike. */
  readonly rule?: Rule;
  /** Keeps it in the service's cache for at most `ttl` seconds. With 0, nothing that holds it is kept. */
  readonly cached?: { readonly ttl: number };
}

type ArgumentHandle<A> = Handle<A extends { kind: 'argument'; type: infer T } ? T : A>;

/** Branches that are string literals have the type Text, and may still be an enum's names. */
export type Result<T> = T extends undefined ? Operand : Fit<T, Is<'string'>>;

export type ArgumentHandles<Args> = { readonly [K in keyof Args]: ArgumentHandle<Args[K]> };

/** The handle of a field whose body gives `X`, and which states the type `T` or none. */
export type ResultHandle<T, X> = T extends undefined ? Lift<X> : Stated<T>;

type Stated<T> = Type extends T
  ? Handle<T>
  : T extends { kind: 'node'; names: readonly (infer Name extends string)[] }
    ? NodeHandle<Name>
    : T extends { kind: 'optional'; of: infer Of }
      ? ToOptional<Stated<Of>>
      : T extends { kind: 'list'; of: infer Of }
        ? List<Stated<Of>>
        : Handle<T>;

/** `NoInfer` for a result. It is gone once `T` is known, so messages and declaration files do not show it. */
export type Returned<T> = T extends infer Known ? Known : never;
