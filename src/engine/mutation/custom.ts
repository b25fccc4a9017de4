import { NOTHING } from '../../derive/normal/value.ts';
import type { CustomWrite } from '../../high/mutation/model.ts';
import { t } from '../../types/t.ts';
import { customBlame } from './blame.ts';
import { failWith, forbidden } from './failures.ts';
import { accepted, type PlannedWrite, type WriteSite } from './write.ts';

export function planCustom({ declaration, rule }: CustomWrite, site: WriteSite): PlannedWrite {
  const { args, returns, failures } = declaration;
  const isAllowed = rule && site.read<boolean>(rule.value(NOTHING, site), t.boolean);
  const complaint = `${site.where}: run gave a value that does not fit returns.`;
  return {
    async run(run) {
      const { values, db } = run;
      if (isAllowed && !(await isAllowed(run))) throw forbidden();
      const [given, fail] = [site.given.read(values), failWith(failures)];
      const result = await declaration.run({ db, args: given, context: values.context, fail });
      return returns ? accepted(result, returns, complaint) : true;
    },
    ...customBlame(args),
  };
}
