import type { GeneratedWrite } from '../../high/mutation/model.ts';
import { remembered } from '../../types/remembered.ts';
import type { PlanTarget } from '../plan/output-plan.ts';
import { Access, guardedOf } from './access.ts';
import { blameOf } from './blame.ts';
import { type Checks, GuardedWriter } from './guarded-writer.ts';
import type { Given } from './input-values.ts';
import { planSetColumns } from './set-columns.ts';
import { SingleWrite } from './single.ts';
import type { Written } from './verb-parts.ts';
import { planVerb } from './verbs.ts';
import type { PlannedWrite, WriteSite } from './write.ts';

export interface PlannedGenerated extends PlannedWrite {
  /** Set if the write may be one statement on one row, with nothing to check around it. */
  readonly single: SingleWrite | undefined;
}

export function planGenerated(
  model: GeneratedWrite,
  site: WriteSite,
  { writers }: PlanTarget,
): PlannedGenerated {
  const { declaration, rule, target, set } = model;
  const { kind, isBulk } = declaration;
  const { table } = target;
  const guarded = guardedOf(target);
  // A client may give a part of such a reference, which is then checked on the written row.
  const linked = guarded.flatMap(({ link: { on } }) =>
    on.length > 1 ? on.map(({ from }) => from) : [],
  );
  const access = new Access(target, rule, site);
  const writer = remembered(writers, model, () => site.dialect.writer(table, linked));
  const byKey = access.isGuarded ? access.rowsBy(table.key) : undefined;
  const checks: Checks = { target, byKey, references: access.references() };
  const write = planVerb({ ...model, site, access, complete: planSetColumns(set, site) });
  const isChecked = access.isGuarded || guarded.length > 0 || set.length > 0;
  const single =
    isBulk || kind === 'upsert' || isChecked ? undefined : new SingleWrite(model, writer, site);
  return {
    single,
    async run(run): Promise<Written> {
      const traits = await run.traitsOf(table);
      if (single?.isEnough(traits)) return single.run(run, traits);
      const { input: own } = site.given.read(run.values) as { input: Given };
      const open = writer.open(run.transaction, traits, access.isGuarded);
      const rows = await write(new GuardedWriter(checks, run, open), own);
      const written = isBulk ? rows : (rows[0] ?? null);
      return { written, clientMutationId: own.clientMutationId ?? null };
    },
    ...blameOf(model),
  };
}
