import type { FieldNode } from 'graphql';
import type { Variable } from '../../expr/expr.ts';
import type { Rows, Term, Test } from '../../expr/term/term.ts';
import type { EnumType, ScalarType } from '../../types/type.ts';

/** How a part of the response is made from what the low query loads. */
export type Output =
  | { readonly kind: 'leaf'; readonly term: Term; readonly type: ScalarType | EnumType }
  /** A term that gives finished JSON text. */
  | { readonly kind: 'json'; readonly term: Term }
  | { readonly kind: 'null' }
  | { readonly kind: 'fail'; readonly error: unknown }
  | {
      readonly kind: 'object';
      readonly name: string;
      readonly fields: readonly OutputField[];
      readonly deferred?: readonly DeferredFields<OutputField>[];
    }
  | { readonly kind: 'list'; readonly rows: Rows; readonly item: Position }
  | { readonly kind: 'branch'; readonly test: Test; readonly yes: Output; readonly no: Output }
  /** An output that several places use, each with its own values for the variables. */
  | { readonly kind: 'shared'; readonly operands: readonly Term[]; readonly shared: Shared }
  /** A field with a plan of its own, which starts from the operands and runs if the cache misses. */
  | { readonly kind: 'cached'; readonly operands: readonly Term[]; readonly part: Part };

export interface Part {
  readonly kind: 'cached';
  readonly output: Output;
}

export interface Shared {
  readonly variables: readonly Variable[];
  readonly output: Output;
}

/** A field or a list's item: a place that an error can be reported at, and that may be null. */
export interface Position {
  readonly output: Output;
  readonly nullable: boolean;
  /** The field, as `Album.title`. */
  readonly coordinate: string;
  readonly nodes: readonly FieldNode[];
}

export interface OutputField extends Position {
  readonly key: string;
}

/** A fragment with `@defer`, which stands for its uses at every object of one depth. */
export interface DeferredFragment {
  readonly id: number;
  /** As JSON text. */
  readonly label: string | undefined;
  /** The deferred fragment that it is inside. */
  readonly parent: DeferredFragment | undefined;
  /** The length of those objects' paths. */
  readonly depth: number;
}

/** Fields of an object that only these deferred fragments ask for. */
export interface DeferredFields<Field> {
  /** Names the fragments. All the fields of one stage are loaded together. */
  readonly stage: string;
  readonly fragments: readonly DeferredFragment[];
  readonly fields: readonly Field[];
}

/** Calls `visit` on an output and on each one inside it, with the field that it is a part of. */
export function walkOutput(root: Output, visit: (output: Output, field: string) => void): void {
  const seen = new Set<Output>();
  const enter = (output: Output, field: string): void => {
    visit(output, field);
    if (seen.has(output)) return;
    seen.add(output);
    if (output.kind !== 'object') for (const part of partsOf(output)) enter(part, field);
    else
      for (const { fields } of [output, ...(output.deferred ?? [])])
        for (const own of fields) enter(own.output, own.coordinate);
  };
  enter(root, '');
}

function partsOf(output: Exclude<Output, { kind: 'object' }>): Output[] {
  switch (output.kind) {
    case 'leaf':
    case 'json':
    case 'null':
    case 'fail':
      return [];
    case 'list':
      return [output.item.output];
    case 'branch':
      return [output.yes, output.no];
    case 'shared':
      return [output.shared.output];
    case 'cached':
      return [output.part.output];
  }
}
