import pluralize from 'pluralize';

/** Words that end as plurals do and are none, or that name one row as well as many. */
const UNCHANGED =
  /(ss|is|ics)$|^(.*[^ae]us|bus|alias|atlas|bias|canvas|gas|lens|news|series|species|means|[a-z]{1,2}s|https|cors)$/;

/** The plurals that the rules above, or those of `pluralize`, get wrong. */
const EXCEPTIONS = new Map(
  Object.entries({
    people: 'person',
    children: 'child',
    men: 'man',
    women: 'woman',
    ...Object.fromEntries(
      'ad api cache cpu gpu id job key log map menu metric niche sku tag topic uri'
        .split(' ')
        .map((word) => [`${word}s`, word]),
    ),
  }),
);

/**
 * `order_items` as `order_item`, and `userRoles` as `userRole`. Only a last word that is surely a
 * plural is changed, so `status`, `news` and `data` stay as they are.
 */
export function singularOf(name: string): string {
  return name.replace(/(?:[A-Z]?[a-z]+|[A-Z]+)$/, (word, at: number) => {
    // After a letter with an accent, these letters are only the end of a word.
    if (/^[a-z]/.test(word) && /\p{L}/u.test(name.charAt(at - 1))) return word;
    const lower = word.toLowerCase();
    const isPlural = lower.endsWith('s') && !UNCHANGED.test(lower);
    const own = EXCEPTIONS.get(lower) ?? (isPlural ? pluralize.singular(lower) : lower);
    if (own === lower) return word;
    return word === word.toUpperCase() ? own.toUpperCase() : word.charAt(0) + own.slice(1);
  });
}
