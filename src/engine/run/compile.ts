import { type Code, extend, type Layout, strict } from '../../expr/evaluate/code.ts';
import {
  compileRows,
  compileTerm,
  compileTest,
  type TestCode,
} from '../../expr/evaluate/compile.ts';
import type { RowsCode } from '../../expr/evaluate/rows.ts';
import type { EnumType, ScalarType } from '../../types/type.ts';
import type { Output, OutputField, Position, Shared } from '../plan/output.ts';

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
    }
  | { readonly kind: 'list'; readonly rows: RowsCode; readonly item: Stepped<Position> }
  | { readonly kind: 'branch'; readonly test: TestCode; readonly yes: Step; readonly no: Step }
  /** `slots` gives the slots of a new frame, which `step` runs in. */
  | { readonly kind: 'shared'; readonly slots: Code<unknown[]>; readonly step: Step }
);

export type Stepped<P extends Position> = P & { readonly step: Step };
export type StepOf<Kind extends Step['kind']> = Step & { readonly kind: Kind };

export function compileOutput(root: Output): Step {
  const sharedSteps = new Map<Shared, Step>();

  function compile(output: Output, layout: Layout): Step {
    switch (output.kind) {
      case 'leaf':
      case 'json': {
        const code = compileTerm(output.term, layout);
        return { ...output, code, waits: code.waits };
      }
      case 'null':
      case 'fail':
        return { ...output, waits: false };
      case 'object': {
        const fields = output.fields.map((field) => ({
          ...field,
          step: compile(field.output, layout),
        }));
        return { ...output, fields, waits: fields.some(({ step }) => step.waits) };
      }
      case 'list': {
        const rows = compileRows(output.rows, layout);
        const step = compile(output.item.output, rows.layout);
        return {
          kind: 'list',
          rows,
          item: { ...output.item, step },
          waits: rows.waits || step.waits,
        };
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
    }
  }

  return compile(root, undefined);
}
