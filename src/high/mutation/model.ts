import { data, type Value } from '../../derive/normal/value.ts';
import type { Type } from '../../types/type.ts';
import type { FieldModel, Reading } from '../build/model.ts';
import type { CustomDeclaration, GeneratedDeclaration, Setter } from './declarations.ts';
import type { Input } from './input.ts';
import type { WriteTarget } from './target.ts';

/** A root field that writes. The field's value is its payload. */
export interface MutationModel {
  readonly field: FieldModel;
  /** The name of the database whose transaction it runs in. */
  readonly database: string | undefined;
  /** The field as it is after each failure, by the name of the failure's node. */
  readonly failures: ReadonlyMap<string, FieldModel>;
  readonly write: CustomWrite | GeneratedWrite;
}

/** A write that is the author's own function. */
export interface CustomWrite {
  readonly kind: 'custom';
  readonly declaration: CustomDeclaration;
  readonly rule: Reading | undefined;
}

/** A create, an update, an upsert or a delete. */
export interface GeneratedWrite {
  readonly kind: 'generated';
  readonly declaration: GeneratedDeclaration;
  readonly rule: Reading | undefined;
  readonly target: WriteTarget;
  readonly input: Input;
  /** The columns that the server writes. */
  readonly set: readonly SetColumn[];
}

export type SetColumn = { readonly column: string; readonly type: Type } & (
  | { readonly kind: 'function'; readonly setter: Setter }
  | { readonly kind: 'expression'; readonly reading: Reading | undefined }
);

/** What a write gave, to its payload; or what it asks about, to a read. */
export function operandValue(type: Type): Value {
  return data({ kind: 'request', name: 'value', key: 'operand', type, read: (own) => own.operand });
}
