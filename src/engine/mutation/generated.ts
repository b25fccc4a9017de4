import type { NextReads } from '../../database/writer.ts';
import type { GeneratedWrite } from '../../high/mutation/model.ts';
import { fieldReader } from '../../types/own-keys.ts';
import { blameOf } from './blame.ts';
import { readsOtherRows } from './computed.ts';
import { firstStatements } from './foresight.ts';
import { type Given, writtenIn } from './input-values.ts';
import { SingleWrite } from './single.ts';
import { Step } from './step.ts';
import type { Row, Written } from './verb-parts.ts';
import { planVerb } from './verbs.ts';
import type { MutationRun, PlannedWrite, WriteSite } from './write.ts';
import { Writing } from './writing.ts';

export interface PlannedGenerated extends PlannedWrite {
  /** Set if the write may be one statement on one row, with nothing to check around it. */
  readonly single: SingleWrite | undefined;
  /** Writes what an input asks for. `next` is what the caller will read of a row. */
  rowsFor(run: MutationRun, input: Given, next?: NextReads): Promise<readonly Row[]>;
}

export function planGenerated(model: GeneratedWrite, site: WriteSite): PlannedGenerated {
  const step = new Step(model, site);
  const write = planVerb(step, site);
  const single = isOneStatement(step) ? new SingleWrite(step) : undefined;
  const rowsFor: PlannedGenerated['rowsFor'] = async (run, input, next) => {
    const traits = await run.traitsOf(model.target.table);
    if (single?.isEnough(traits)) {
      run.ledger.listen(model.declaration, input);
      return [await single.rowFor(run, input, traits, next)];
    }
    const writing = new Writing(run, isOneRow(model, input) ? { next } : undefined);
    const rows = await write(writing, input);
    await writing.finish();
    return rows;
  };
  return {
    single,
    rowsFor,
    async run(run, args, payload): Promise<Written> {
      const input = args.input as Given;
      const clientMutationId = input.clientMutationId ?? null;
      const next: NextReads = (key) =>
        firstStatements(payload, { written: key, clientMutationId }, run);
      // The author's code may write more, and the payload must see that.
      const rows = await rowsFor(run, input, model.declaration.after ? undefined : next);
      const written = model.declaration.isBulk ? rows : (rows[0] ?? null);
      return { written, clientMutationId };
    },
    ...blameOf(model),
  };
}

function isOneRow({ declaration, links }: GeneratedWrite, input: Given): boolean {
  if (declaration.isBulk) return false;
  return !links.some(({ field }) => fieldReader(field)(writtenIn(input, declaration)));
}

function isOneStatement({ model, table }: Step): boolean {
  const { kind, isBulk, isSoft, expect, after } = model.declaration;
  const { set, links, computed } = model;
  const hasMore = set.length + links.length + expect.length > 0 || after !== undefined || isSoft;
  return !isBulk && kind !== 'upsert' && !table.hasChecks && !hasMore && !readsOtherRows(computed);
}
