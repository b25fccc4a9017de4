import { isGraphqlName } from '../../types/graphql-name.ts';

function codeOf(character: string): string {
  return `_U${(character.codePointAt(0) as number).toString(16).toUpperCase()}_`;
}

/** In ASCII: accents are dropped, and any other letter is its code point, so `通` is `U901A`. */
function wordsOf(name: string): string[] {
  const words = name
    .normalize('NFD')
    .replace(/(?<=[A-Za-z])\p{M}+/gu, '')
    .normalize('NFC')
    .replace(/(?![A-Za-z\d])[\p{L}\p{N}]/gu, codeOf)
    .split(/[^A-Za-z\d]+/)
    .filter(Boolean);
  return words.length > 0 ? words : escapedWords(name);
}

function escapedWords(name: string): string[] {
  const words = name
    .replace(/[^A-Za-z\d]/gu, codeOf)
    .split('_')
    .filter(Boolean);
  return words.length > 0 ? words : ['EMPTY'];
}

const legal = (name: string): string => name.replace(/^(?=\d)/, '_');

/** `film_actor` as `FilmActor`. */
export function pascalName(name: string): string {
  const words = wordsOf(/[a-z]/.test(name) ? name : name.toLowerCase());
  return legal(words.map((word) => word.charAt(0).toUpperCase() + word.slice(1)).join(''));
}

/** `film_actor` as `filmActor`. */
export function camelName(name: string): string {
  return pascalName(name).replace(/^./, (first) => first.toLowerCase());
}

/** As `camelName`, but with all of a leading acronym in lower case: `URLSlug` as `urlSlug`. */
export function fieldName(name: string): string {
  const [first = '', ...rest] = wordsOf(/[a-z]/.test(name) ? name : name.toLowerCase());
  // The last capital starts the next word, unless that is only the `s` of a plural.
  const start = first.replace(/^[A-Z](?:[A-Z]+(?=s(?![a-z]))|[A-Z]*(?![a-z]))?/, (own) =>
    own.toLowerCase(),
  );
  return legal(start + rest.map((word) => word.charAt(0).toUpperCase() + word.slice(1)).join(''));
}

/** Hands out names, and none twice. */
export class Namespace {
  readonly #owners = new Map<string, string>();

  constructor(reserved: Iterable<string> = [], owner = '') {
    for (const name of reserved) this.#owners.set(name, owner);
  }

  /**
   * The first of the candidates that is free, or else the last with a number. `family` gives all
   * that a name takes with it.
   */
  claim(owner: string, candidates: readonly string[], family = (name: string) => [name]): string {
    const isFree = (name: string): boolean => !family(name).some((own) => this.#owners.has(own));
    let name = candidates.find(isFree);
    for (let number = 2; name === undefined; number++) {
      name = [`${candidates.at(-1)}_${number}`].find(isFree);
    }
    for (const own of family(name)) this.#owners.set(own, owner);
    return name;
  }

  /** What has the first of these names that is taken. */
  ownerOf(names: readonly string[]): string | undefined {
    return names.map((name) => this.#owners.get(name)).find((owner) => owner !== undefined);
  }
}

/**
 * A GraphQL name for each label of an enum, in order. A label that is a name already keeps it.
 * Where two others would be the same, as `A+` and `A-` would, their signs are spelt out. A label
 * that has been pulled keeps the name that it has in `pulled`.
 */
export function valueNames(
  labels: readonly string[],
  pulled: ReadonlyMap<string, string> = new Map(),
): [name: string, label: string][] {
  const held = labels.flatMap((label) => pulled.get(label) ?? []);
  const isKept = (label: string): boolean =>
    isGraphqlName(label) && !/^(true|false|null)$/.test(label) && !held.includes(label);
  const constant = (words: string[]): string => legal(words.join('_').toUpperCase());
  const wanted = labels.map((label) => (isKept(label) ? label : constant(wordsOf(label))));
  const names = new Namespace([...held, ...labels.filter(isKept)]);
  return labels.map((label, at) => {
    const known = pulled.get(label);
    if (known !== undefined) return [known, label];
    if (isKept(label)) return [label, label];
    const own = wanted[at] as string;
    const isShared = wanted.indexOf(own) !== wanted.lastIndexOf(own);
    return [names.claim(label, [isShared ? constant(escapedWords(label)) : own]), label];
  });
}
