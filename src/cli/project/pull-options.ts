import type { PullOptions } from '../../auto/mapping/mapping-types.ts';
import type { Pulled } from '../../auto/mapping/pulled.ts';
import type { Catalogue } from '../../database/catalogue.ts';
import { CommandError } from '../command.ts';

/** What a command line asks of a pull. Where it says nothing, the earlier pull's options hold. */
export interface Asked {
  readonly schemas: readonly string[] | 'all' | undefined;
  /** The schemas that the connection names, for a first pull. */
  readonly implied?: readonly string[] | undefined;
  readonly functions: boolean | undefined;
  readonly jwt: boolean | undefined;
}

const listed = (schemas: readonly string[] | undefined): string =>
  schemas ? [...new Set(schemas)].sort().join(', ') : 'every schema';

/** Whether a pull counts the roles that the login can switch to, which decides what catalogue it reads. */
export function switchesRoles({ jwt }: Pick<Asked, 'jwt'>, pulled: Pulled | undefined): boolean {
  return jwt ?? pulled?.options.jwt ?? false;
}

/** The options of a pull, with a notice for each that is not as it was. */
export function pullOptionsOf(
  asked: Asked,
  pulled: Pulled | undefined,
  catalogue: Catalogue,
  notices: string[],
): PullOptions {
  const before = pulled ? pulled.options : { schemas: asked.implied };
  const schemas = asked.schemas === 'all' ? undefined : (asked.schemas ?? before.schemas);
  const functions = asked.functions ?? before.functions ?? false;
  const jwt = switchesRoles(asked, pulled);
  if (!pulled) return { schemas, functions, jwt };

  const gone = schemas?.find((schema) => !catalogue.schemas.includes(schema));
  if (!asked.schemas && gone !== undefined) {
    const advice = catalogue.schemasOfOtherRoles.includes(gone)
      ? 'To count the roles that it can switch to, give --jwt.'
      : 'To read others, name each with --schema.';
    throw new CommandError(
      `The last pull read the schema "${gone}", which this database lacks or this role may not use. ${advice}`,
    );
  }
  const [now, was] = [listed(schemas), listed(before.schemas)];
  if (now !== was) {
    notices.push(`This pull reads ${now}, and so will the next. The last one read ${was}.`);
  } else if (pulled.isInferred && !asked.schemas) {
    notices.push(
      `This pull reads ${now}, where the file's tables are. To read others, give --schema or --all-schemas.`,
    );
  }
  if (functions !== (before.functions ?? false)) {
    const change = functions ? 'has functions' : 'leaves out functions';
    notices.push(`This pull ${change}, and so will the next, unlike the last one.`);
  }
  if (jwt !== (pulled.options.jwt ?? false)) {
    const change = jwt ? 'counts' : 'does not count';
    notices.push(
      `This pull ${change} the roles that the login can switch to, and the next will do the same, unlike the last one.`,
    );
  }
  return { schemas, functions, jwt };
}
