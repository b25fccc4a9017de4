import type { GeneratedWrite } from '../../high/mutation/model.ts';
import { remembered } from '../../types/remembered.ts';
import type { PlanTarget } from '../plan/output-plan.ts';
import { Access, guardedOf } from './access.ts';
import { fieldsAtFault } from './failures.ts';
import { GuardedWriter } from './guarded-writer.ts';
import { inputFields } from './input-values.ts';
import { planSetColumns } from './set-columns.ts';
import { planVerb } from './verbs.ts';
import type { PlannedWrite, WriteSite } from './write.ts';

type Arguments = { readonly input: Readonly<Record<string, unknown>> };

export function planGenerated(
  model: GeneratedWrite,
  site: WriteSite,
  { writers }: PlanTarget,
): PlannedWrite {
  const { declaration, rule, target, input, set } = model;
  const { kind, isBulk } = declaration;
  const linked = guardedOf(target).flatMap(({ link }) => link.on.map(({ from }) => from));
  const access = new Access(target, rule, site);
  const writer = remembered(writers, model, () => site.dialect.writer(target.table, linked));
  const rows = new GuardedWriter(target, writer, access);
  const complete = planSetColumns(set, site);
  const isChecked = access.isGuarded || linked.length > 0 || set.length > 0;
  const write = planVerb({ ...model, site, access, rows, isChecked, complete });
  return {
    autocommitTable: isBulk || kind === 'upsert' || isChecked ? undefined : target.table,
    async run(run) {
      const { input: own } = site.given.read(run.values) as Arguments;
      const keys = await write(run, own);
      return { written: isBulk ? keys : keys[0], clientMutationId: own.clientMutationId ?? null };
    },
    fieldsAtFault(violation, given) {
      if (kind === 'delete') return input.selectors.map((field) => `input.${field}`);
      const all = [...inputFields({ input: { kind: 'argument', type: input.type } }, given)];
      const written = all.filter(({ path }) => !input.selectors.includes(path[1] as string));
      return fieldsAtFault(violation, written);
    },
  };
}
