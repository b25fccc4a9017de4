import { factsOf } from '../../expr/term/traverse.ts';
import type { GeneratedWrite } from '../../high/mutation/model.ts';
import { blameOf } from './blame.ts';
import type { Given } from './input-values.ts';
import { SingleWrite } from './single.ts';
import { Step } from './step.ts';
import type { Row, Written } from './verb-parts.ts';
import { planVerb } from './verbs.ts';
import type { MutationRun, PlannedWrite, WriteSite } from './write.ts';
import { Writing } from './writing.ts';

export interface PlannedGenerated extends PlannedWrite {
  /** Set if the write may be one statement on one row, with nothing to check around it. */
  readonly single: SingleWrite | undefined;
  /** Writes what an input asks for. */
  rowsFor(run: MutationRun, input: Given): Promise<readonly Row[]>;
}

export function planGenerated(model: GeneratedWrite, site: WriteSite): PlannedGenerated {
  const step = new Step(model, site);
  const write = planVerb(step, site);
  const single = isOneStatement(step) ? new SingleWrite(step) : undefined;
  const rowsFor: PlannedGenerated['rowsFor'] = async (run, input) => {
    const traits = await run.traitsOf(model.target.table);
    if (single?.isEnough(traits)) {
      run.ledger.listen(model.declaration, input);
      return [await single.rowFor(run, input, traits)];
    }
    const writing = new Writing(run);
    const rows = await write(writing, input);
    await writing.finish();
    return rows;
  };
  return {
    single,
    rowsFor,
    async run(run, args): Promise<Written> {
      const input = args.input as Given;
      const rows = await rowsFor(run, input);
      const written = model.declaration.isBulk ? rows : (rows[0] ?? null);
      return { written, clientMutationId: input.clientMutationId ?? null };
    },
    ...blameOf(model),
  };
}

function isOneStatement({ model, table }: Step): boolean {
  const { kind, isBulk, isSoft, expect, after } = model.declaration;
  const { set, links, computed } = model;
  // A statement that waits for a row's lock goes on to read other rows as they were before it.
  const readsOthers = [...(computed?.columns.values() ?? [])].some(
    (term) => factsOf(term).tables.length > 0,
  );
  const hasMore = set.length + links.length + expect.length > 0 || after !== undefined || isSoft;
  return !isBulk && kind !== 'upsert' && !table.hasChecks && !hasMore && !readsOthers;
}
