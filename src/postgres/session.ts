import type { SessionSetting } from '../database/driver.ts';
import { isPlainObject } from '../expr/handle.ts';
import { didYouMean } from '../types/suggest.ts';

const PARTS = ['role', 'settings'];

/**
 * What the `session` option gave, as settings. It is strict, since a role that fell away would leave
 * the request with the connection's own rights. No message shows a value, which may be a secret.
 */
export function settingsOf(session: unknown): SessionSetting[] {
  if (session instanceof Promise) {
    session.catch(() => {});
    throw invalid('gave a promise. Await what it needs beforehand, and pass that in the context.');
  }
  if (!isPlainObject(session)) {
    throw invalid('must give an object. Mind the parentheses: (context) => ({ role, settings }).');
  }
  const stray = Object.keys(session).find((name) => !PARTS.includes(name));
  if (stray !== undefined) {
    throw invalid(`gave "${stray}", but has only role and settings.${didYouMean(stray, PARTS)}`);
  }
  const { role, settings = {} } = session;
  if (!isPlainObject(settings)) throw invalid('must give settings as an object, by name.');
  const given = Object.entries(settings)
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => settingOf(name, value));
  if (role === undefined) return given;
  // PostgreSQL reads "none" as a return to the connection's own user.
  if (typeof role !== 'string' || role === '' || role === 'none') {
    throw invalid('must give role as the name of a role, which cannot be empty or "none".');
  }
  // The role comes last, as it may lack the right to change a setting.
  return [...given, ['role', role]];
}

function settingOf(name: string, value: unknown): SessionSetting {
  if (name.toLowerCase() === 'role') throw invalid('gave role as a setting. Give it as { role }.');
  if (value === null) return [name, ''];
  if (['string', 'number', 'bigint', 'boolean'].includes(typeof value))
    return [name, String(value)];
  throw invalid(`must give the setting "${name}" as a string, a number, a boolean or null.`);
}

function invalid(what: string): TypeError {
  return new TypeError(`The service's session ${what}`);
}
