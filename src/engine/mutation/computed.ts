import type { ComputedColumns } from '../../derive/computed.ts';
import { data } from '../../derive/normal/value.ts';
import type { Call } from '../../expr/evaluate/evaluation.ts';
import type { Term } from '../../expr/term/term.ts';
import { factsOf } from '../../expr/term/traverse.ts';
import { argumentsType } from '../../high/mutation/arguments.ts';
import type { GeneratedDeclaration } from '../../high/mutation/declarations.ts';
import { operandTerm } from '../../high/mutation/model.ts';
import { acceptor } from '../../types/accept.ts';
import { t } from '../../types/t.ts';
import { listOf } from '../../types/type.ts';
import type { Given } from './input-values.ts';
import type { MutationRun, WriteSite } from './write.ts';

/** From the input of each row, what the process hands to the UPDATE for its computed columns. */
export type PlannedCalls = (run: MutationRun, inputs: readonly Given[]) => Promise<Call[]>;

/** A statement that waits for a row's lock goes on to read other rows as they were before it. */
export function readsOtherRows(computed: ComputedColumns | undefined): boolean {
  return [...(computed?.columns.values() ?? [])].some((term) => factsOf(term).tables.length > 0);
}

export function planCalls(
  declaration: GeneratedDeclaration,
  { args, inputs, constants }: ComputedColumns,
  site: WriteSite,
): PlannedCalls {
  const operands = [...inputs, ...constants.values()];
  const names = operands.map((_, at) => String(at));
  const type = t.record(Object.fromEntries(operands.map((own, at) => [at, own.type])));
  const given = argumentsType(declaration);
  const all: Term = {
    kind: 'reduce',
    by: 'collect',
    rows: { kind: 'items', term: operandTerm(listOf(given)), variable: args },
    item: { kind: 'record', names, operands, type },
    type: listOf(type),
  };
  const read = site.read<Given[]>(data(all), all.type);
  // It puts a null for each field that was left out.
  const accept = acceptor(given);
  return async (run, rows) =>
    (await read(run, rows.map(accept))).map((record, key) => {
      const values = names.map((name) => record[name]);
      return {
        key,
        inputs: values.slice(0, inputs.length),
        constants: values.slice(inputs.length),
      };
    });
}
