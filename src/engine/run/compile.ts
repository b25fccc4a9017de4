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

export type Stepped<P extends Position> = Omit<P, 'output'> & { readonly step: Step };
export type StepOf<Kind extends Step['kind']> = Step & { readonly kind: Kind };

export function compileOutput(root: Output): Step {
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
        const fields = output.fields.map(({ key, nullable, coordinate, nodes, output: own }) => {
          return { key, nullable, coordinate, nodes, step: compile(own, layout) };
        });
        const waits = fields.some(({ step }) => step.waits);
        return { kind: 'object', waits, name: output.name, fields };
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
    }
  }

  return compile(root, undefined);
}
