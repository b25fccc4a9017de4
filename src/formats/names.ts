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
  let index = indexes.get(members);
  if (!index) {
    index = { exact: new Set(), folded: new Map() };
    for (const { name } of Object.values(members)) {
      index.exact.add(name);
      index.folded.set(fold(name), index.folded.has(fold(name)) ? null : name);
    }
    indexes.set(members, index);
  }
  if (index.exact.has(camel) || written.startsWith('__')) return camel;
  return index.folded.get(fold(written)) ?? camel;
}
