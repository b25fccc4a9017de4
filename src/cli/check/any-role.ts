import type { Driver, RunOptions, SessionSetting } from '../../database/driver.ts';
import { isDenial, otherRoles } from '../../postgres/dialect.ts';

/**
 * A driver that does each piece of work as the login and, while that is denied, again as each role
 * that the login can switch to. The work must be fit to repeat.
 */
export async function asAnyRole(driver: Driver): Promise<Driver> {
  const roles = await otherRoles(driver);
  if (roles.length === 0) return driver;

  async function attempt<Result>(
    work: (options: RunOptions) => Promise<Result>,
    options: RunOptions = {},
  ): Promise<Result> {
    let denial: unknown;
    for (const role of [undefined, ...roles]) {
      try {
        return await work({
          ...options,
          settings: [...(options.settings ?? []), ...sessionOf(role)],
        });
      } catch (error) {
        if (!isDenial(error)) throw error;
        denial ??= error;
      }
    }
    throw denial;
  }
  return {
    waiting: 0,
    run: (statement, values, options) =>
      attempt((own) => driver.run(statement, values, own), options),
    transaction: (work, options) => attempt((own) => driver.transaction(work, own), options),
  };
}

/** The planner works out a policy's `current_setting`, which fails for one that is not set. */
function sessionOf(role: string | undefined): SessionSetting[] {
  const claims: SessionSetting = ['request.jwt.claims', JSON.stringify({ role })];
  return role === undefined ? [claims] : [claims, ['role', role]];
}
