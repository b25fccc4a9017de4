import { compileFetch } from '../../expr/evaluate/calls.ts';
import { type Code, extend, type Layout, strict } from '../../expr/evaluate/code.ts';
import {
  compileRows,
  compileTerm,
  compileTest,
  type TestCode,
} from '../../expr/evaluate/compile.ts';
import type { Evaluation } from '../../expr/evaluate/evaluation.ts';
import type { RowsCode } from '../../expr/evaluate/over-rows.ts';
import type { Variable } from '../../expr/expr.ts';
import type { EnumType, ScalarType } from '../../types/type.ts';
import { encode } from '../cache/encoding.ts';
import type { DeferredFields, Output, OutputField, Part, Position, Shared } from './output.ts';

/** An output whose terms are compiled. It `waits` if anything in it reads a load. */
export type Step = { readonly waits: boolean } & (
  | { readonly kind: 'leaf'; readonly code: Code; readonly type: ScalarType | EnumType }
  | { readonly kind: 'json'; readonly code: Code }
  | { readonly kind: 'null' }
  | { readonly kind: 'fail'; readonly error: unknown }
  | {
      readonly kind: 'object';
      readonly name: string;
      readonly fields: readonly Stepped<OutputField>[];
      /** These have no part in whether it `waits`. */
      readonly deferred: readonly DeferredFields<Stepped<OutputField>>[] | undefined;
    }
  | { readonly kind: 'list'; readonly rows: RowsCode; readonly item: Stepped<Position> }
  | { readonly kind: 'branch'; readonly test: TestCode; readonly yes: Step; readonly no: Step }
  /** `slots` gives the slots of a new frame, which `step` runs in. */
  | { readonly kind: 'shared'; readonly slots: Code<unknown[]>; readonly step: Step }
  /** `step` is for an entry that has no text, and runs in that entry's evaluation. */
  | { readonly kind: 'cached'; readonly code: Code<Entry>; readonly step: Step }
);

/** One row's cached field: an entry's text, or else all that was loaded for it, to be read in place. */
export type Entry =
  | { readonly text: string; readonly objects: number; readonly values: number }
  | {
      readonly text?: undefined;
      readonly evaluation: Evaluation;
      readonly inputs: readonly unknown[];
    };

/** A part is compiled as it is planned, once for all the places that use it. */
export interface CompiledPart extends Part {
  readonly step: Step;
}

export type Stepped<P extends Position> = Omit<P, 'output'> & { readonly step: Step };
export type StepOf<Kind extends Step['kind']> = Step & { readonly kind: Kind };

/** `variables` are those whose values are in the first slots of its frame. */
export function compileOutput(root: Output, variables: readonly Variable[] = []): Step {
  const sharedSteps = new Map<Shared, Step>();

  function compile(output: Output, layout: Layout): Step {
    switch (output.kind) {
      case 'leaf': {
        const code = compileTerm(output.term, layout);
        return { kind: 'leaf', waits: code.waits, code, type: output.type };
      }
      case 'json': {
        const code = compileTerm(output.term, layout);
        return { kind: 'json', waits: code.waits, code };
      }
      case 'null':
        return { kind: 'null', waits: false };
      case 'fail':
        return { kind: 'fail', waits: false, error: output.error };
      case 'object': {
        const fields = compileFields(output.fields, layout);
        const deferred = output.deferred?.map((own) => ({
          ...own,
          fields: compileFields(own.fields, layout),
        }));
        const waits = fields.some(({ step }) => step.waits);
        return { kind: 'object', waits, name: output.name, fields, deferred };
      }
      case 'list': {
        const { nullable, coordinate, nodes } = output.item;
        const rows = compileRows(output.rows, layout);
        const step = compile(output.item.output, rows.layout);
        const item = { nullable, coordinate, nodes, step };
        return { kind: 'list', waits: rows.waits || step.waits, rows, item };
      }
      case 'branch': {
        const test = compileTest(output.test, layout);
        const [yes, no] = [compile(output.yes, test.layout), compile(output.no, layout)];
        return { kind: 'branch', test, yes, no, waits: test.waits || yes.waits || no.waits };
      }
      case 'shared': {
        const { shared } = output;
        const step =
          sharedSteps.get(shared) ??
          compile(shared.output, shared.variables.reduce<Layout>(extend, undefined));
        sharedSteps.set(shared, step);
        const operands = output.operands.map((operand) => compileTerm(operand, layout));
        const slots = strict(operands, (values) => values) as Code<unknown[]>;
        return { kind: 'shared', slots, step, waits: slots.waits || step.waits };
      }
      case 'cached': {
        const operands = output.operands.map((operand) => compileTerm(operand, layout));
        const code = compileFetch(output.part, encode, operands, []) as Code<Entry>;
        return { kind: 'cached', waits: true, code, step: (output.part as CompiledPart).step };
      }
    }
  }

  function compileFields(fields: readonly OutputField[], layout: Layout): Stepped<OutputField>[] {
    return fields.map(({ key, nullable, coordinate, nodes, output }) => {
      return { key, nullable, coordinate, nodes, step: compile(output, layout) };
    });
  }

  return compile(root, variables.reduce<Layout>(extend, undefined));
}
