import type { LowModel } from '../low/model.ts';
import {
  type Bypass,
  type DatabaseClient,
  postgres,
  type RelationName,
  readRowSecurity,
} from '../postgres/dialect.ts';
import { CommandError } from './command.ts';

/** What decides a request's role: nothing, a module's `session`, or its token. */
export type Roles =
  | { readonly kind: 'login' | 'session' }
  | { readonly kind: 'token'; readonly anonymous: string | undefined };

const REASONS: Readonly<Record<Bypass['reason'], string>> = {
  superuser: 'is a superuser',
  bypassrls: 'has BYPASSRLS',
  owner: "has the owner's rights, with no FORCE ROW LEVEL SECURITY",
};

const MAX_LISTED = 5;

/** Tells whether a low graph has a relation of the main database. */
export function isInGraph(low: LowModel): (relation: RelationName) => boolean {
  const stores = [...low.tables.values()].flatMap(({ store }) =>
    store.kind === 'sql' && store.database === undefined ? [store] : [],
  );
  return ({ schema, name, isVisible }) =>
    stores.some((own) => own.name === name && (own.schema ? own.schema === schema : isVisible));
}

/**
 * Says where requests would get past the policies of the relations that are served. It throws if the
 * anonymous role cannot be used.
 */
export async function rowSecurityNotices(
  database: DatabaseClient,
  roles: Roles,
  isServed: (relation: RelationName) => boolean,
): Promise<string[]> {
  const anonymous = roles.kind === 'token' ? roles.anonymous : undefined;
  const connection = postgres.connect(database, { prepare: false });
  const { login, maySwitch, bypasses, ...exposed } = await readRowSecurity(connection, anonymous);
  if (anonymous !== undefined) checkAnonymous(anonymous, login, maySwitch);

  const notices = bypasses.flatMap(({ role, reason, tables }) => {
    const served = tables.filter(isServed);
    if (served.length === 0 || (role !== login && roles.kind !== 'token')) return [];
    const effect = {
      login: 'Every request sees all their rows. Connect as another role, or use --jwt.',
      session: 'So does any request to which session gives no other role.',
      token: `So does any request ${role === anonymous ? 'with no token' : 'whose token names it'}.`,
    }[roles.kind];
    return `The role "${role}" ${REASONS[reason]}, so it bypasses the row-level security policies of ${listed(served)}. ${effect}`;
  });
  // Every request sees all rows already.
  if (roles.kind === 'login' && notices.length > 0) return notices;
  const notice = (relations: readonly RelationName[], text: (names: string) => string): void => {
    const served = relations.filter(isServed);
    if (served.length > 0) notices.push(text(listed(served)));
  };
  notice(
    exposed.views,
    (names) =>
      `Row-level security policies are bypassed through ${names}, since a view reads with its owner's rights. Run ALTER VIEW … SET (security_invoker = true), or revoke its grants.`,
  );
  notice(
    exposed.materializedViews,
    (names) =>
      `Row-level security policies are bypassed through ${names}, since a materialized view shows its stored rows to all who may read it. Revoke its grants.`,
  );
  notice(
    roles.kind === 'token' ? exposed.unguarded : [],
    (names) =>
      `There is no row-level security on ${names}, whose rows refer to rows that policies hide. A role with a grant there can read or change everyone's. Run ALTER TABLE … ENABLE ROW LEVEL SECURITY and add a policy, or revoke the grants.`,
  );
  return notices;
}

function checkAnonymous(role: string, login: string, maySwitch: boolean | null): void {
  const subject = `JWT_ANON_ROLE is "${role}"`;
  if (maySwitch === null) {
    throw new CommandError(
      `${subject}, and the database has no such role. Make it with CREATE ROLE.`,
    );
  }
  if (role === login) {
    throw new CommandError(
      `${subject}, the connection's own user, whose rights anyone would then have. Name a role with only what the public may do.`,
    );
  }
  if (!maySwitch) {
    throw new CommandError(`${subject}, which "${login}" may not act as. GRANT it to "${login}".`);
  }
}

function listed(relations: readonly RelationName[]): string {
  const names = relations.slice(0, MAX_LISTED).map(({ schema, name }) => `${schema}.${name}`);
  const more = relations.length - names.length;
  return names.join(', ') + (more > 0 ? ` and ${more} more` : '');
}
