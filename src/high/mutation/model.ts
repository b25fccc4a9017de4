import type { Cells } from '../../database/writer.ts';
import { data, type Value } from '../../derive/normal/value.ts';
import type { Term } from '../../expr/term/term.ts';
import type { LinkModel } from '../../low/model.ts';
import type { Type } from '../../types/type.ts';
import type { FieldModel, Reading } from '../build/model.ts';
import type { Filter } from '../filter/where.ts';
import type { Computed } from './computed.ts';
import type { CustomDeclaration, GeneratedDeclaration, Setter } from './declarations.ts';
import type { GuardedTable, LinkedKey, WriteTarget } from './target.ts';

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
  /** If it is nested, its columns lack those that the link gives. */
  readonly declaration: GeneratedDeclaration;
  readonly rule: Reading | undefined;
  readonly target: WriteTarget;
  readonly input: Input;
  /** The columns that the server writes. */
  readonly set: readonly SetColumn[];
  readonly computed: Computed | undefined;
  readonly links: readonly LinkWrite[];
}

/** The `input` of a generated mutation, and how to read what a client gives for it. */
export interface Input {
  /** Boolean, for a nested mutation that has no input fields. */
  readonly type: Type;
  /** The fields that say which rows it is for, and the columns of the key that they give. */
  readonly selectors: readonly string[];
  readonly keyColumns: readonly string[];
  readonly filter: Filter | undefined;
  /** By column, the name of the input field that writes it or finds a row by it. */
  readonly columnFields: ReadonlyMap<string, string>;
  /** By column, a deprecated input field that a client may give in place of that one. */
  readonly oldFields: ReadonlyMap<string, string>;
  /** By column, the name of its field in `expected`. */
  readonly expectedFields: ReadonlyMap<string, string>;
  /** For each of the mutation's links, in their order. */
  readonly links: readonly LinkInput[];
  /** The columns that an item or a patch gives. */
  cellsOf(given: Cells): Cells;
  /** Undefined if an item has no ID. */
  keyOf(given: Cells): Cells | undefined;
}

/** The input field of a link. */
export interface LinkInput {
  readonly type: Type;
  /** For each action that names rows, from one of its values to that row's key. */
  readonly keys: ReadonlyMap<LinkAction, (value: unknown) => Cells>;
}

export type SetColumn = {
  readonly column: string;
  readonly type: Type;
  /** As `Mutation.createNote: set.team_id`. */
  readonly where: string;
} & (
  | { readonly kind: 'function'; readonly setter: Setter }
  | { readonly kind: 'expression'; readonly reading: Reading | undefined }
);

/** Where a generated mutation is built. */
export interface WritePlace {
  /** What the names of its input types start with. */
  readonly name: string;
  /** Its place, for problems. */
  readonly where: string;
  readonly nesting?: Nesting | undefined;
}

/** What a link settles for a mutation that is nested in it. */
export interface Nesting {
  /** The columns of the nested row that the link gives. */
  readonly given: readonly string[];
  /** Whether the link leads to one row at most, which then needs no ID. */
  readonly isToOne: boolean;
}

export type LinkAction = 'create' | 'update' | 'delete' | 'connect' | 'disconnect' | 'set';

/** What a client may do through one link of a written row, the parent. */
export interface LinkWrite extends LinkedKey {
  readonly link: LinkModel;
  /** The name of its input field. */
  readonly field: string;
  /** Which row has the foreign key: the parent, the link's target, or a row of a join table. */
  readonly holder: 'parent' | 'target' | 'join';
  /** The columns that become null when a row is unlinked. */
  readonly cleared: readonly string[];
  readonly join: GuardedTable | undefined;
  readonly writes: ReadonlyMap<'create' | 'update' | 'delete', GeneratedWrite>;
  readonly nodes: ReadonlyMap<'connect' | 'disconnect' | 'set', WriteTarget>;
}

/** Whether a link can give the parent's own foreign key a value. */
export function pointsElsewhere({ holder, writes, nodes }: LinkWrite): boolean {
  return holder === 'parent' && (writes.has('create') || nodes.has('connect') || nodes.has('set'));
}

/** What a write gave, to its payload; or what it asks about, to a read. */
export function operandValue(type: Type): Value {
  return data(operandTerm(type));
}

export function operandTerm(type: Type): Term {
  return { kind: 'request', name: 'value', key: 'operand', type, read: (own) => own.operand };
}
