import { remembered } from '../types/remembered.ts';

/** A name without its case and its separators, under which all spellings of it are equal. */
export function fold(name: string): string {
  return name.replace(/[-_]/g, '').toLowerCase();
}

/** `image-url` as `imageUrl`. */
export function camelCase(name: string): string {
  return name.replace(/(?<=\w)-(\w)/g, (_, letter: string) => letter.toUpperCase());
}

type Named = readonly { readonly name: string }[] | Readonly<Record<string, { name: string }>>;

/** The exact names of a type's members, and by its fold each that shares it with no other. */
const indexes = new WeakMap<Named, { exact: Set<string>; folded: Map<string, string | null> }>();

/** The schema's name for what a client wrote. An unknown one is left for validation to report. */
export function findName(written: string, members: Named | undefined): string {
  const camel = camelCase(written);
  if (!members) return camel;
  const index = remembered(indexes, members, () => {
    const exact = new Set(Object.values(members).map(({ name }) => name));
    const folded = new Map<string, string | null>();
    for (const name of exact) folded.set(fold(name), folded.has(fold(name)) ? null : name);
    return { exact, folded };
  });
  if (index.exact.has(camel) || written.startsWith('__')) return camel;
  return index.folded.get(fold(written)) ?? camel;
}
