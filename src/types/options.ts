import { didYouMean } from './suggest.ts';

/** Throws for an unknown option, which would otherwise be ignored: it may be a misspelt `rule`. */
export function checkOptionNames(where: string, options: unknown, known: readonly string[]): void {
  if (options === undefined) return;
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw new TypeError(`${where} takes an object of options: { ${known.join(', ')} }.`);
  }
  const stray = Object.keys(options).find((name) => !known.includes(name));
  if (stray === undefined) return;
  const hint = didYouMean(stray, known) || ` It has ${known.join(', ')}.`;
  throw new TypeError(`${where} has no option "${stray}".${hint}`);
}

/** Gives what is wrong with an option's value, and never shows it: it may hold a password. */
export type OptionRule = (value: unknown) => string | false;

export const booleanOption: OptionRule = (value) =>
  typeof value !== 'boolean' && 'must be true or false';

/** Checks each option's name, and then its value by the rule of that name. */
export function checkOptions(
  where: string,
  options: object,
  rules: Readonly<Record<string, OptionRule>>,
): void {
  checkOptionNames(where, options, Object.keys(rules));
  for (const [name, value] of Object.entries(options)) {
    const problem = value !== undefined && rules[name]?.(value);
    if (problem) throw new TypeError(`${where}: ${name} ${problem}.`);
  }
}
