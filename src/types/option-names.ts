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
