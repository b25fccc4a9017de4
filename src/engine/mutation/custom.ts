import { NOTHING } from '../../derive/normal/value.ts';
import type { CustomWrite } from '../../high/mutation/model.ts';
import { t } from '../../types/t.ts';
import { callAuthor } from './author.ts';
import { customBlame } from './blame.ts';
import { forbidden } from './failures.ts';
import { accepted, type PlannedWrite, type WriteSite } from './write.ts';

export function planCustom({ declaration, rule }: CustomWrite, site: WriteSite): PlannedWrite {
  const { returns, failures } = declaration;
  const isAllowed = rule && site.read<boolean>(rule.value(NOTHING, site.call), t.boolean);
  const complaint = `${site.where}: run gave a value that does not fit returns.`;
  return {
    async run(run, args) {
      if (isAllowed && !(await isAllowed(run))) throw forbidden();
      const result = await callAuthor(run, 'run', failures, (own) => declaration.run(own), {
        args,
      });
      return returns ? accepted(result, returns, complaint) : true;
    },
    ...customBlame(declaration.args),
  };
}
