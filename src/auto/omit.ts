import { didYouMean } from '../types/suggest.ts';
import type { MappedLink, MappedTable } from './mapping/mapping-types.ts';
import type { Api, FunctionField, Member, Outline } from './outline-types.ts';

/** The `omit` option. It notes each name that it is asked about, to find those that name nothing. */
export class Omissions {
  readonly #omitted: ReadonlySet<string>;
  readonly #offered = new Set<string>();

  constructor(omit: readonly string[]) {
    this.#omitted = new Set(omit);
  }

  keeps(name: string): boolean {
    this.#offered.add(name);
    return !this.#omitted.has(name);
  }

  /** A field under either of its names is left out under both. */
  keepsField(type: string, { name, better = name }: Member): boolean {
    return [name, better].filter((own) => !this.keeps(`${type}.${own}`)).length === 0;
  }

  /** A misspelt name would otherwise serve what was meant to be hidden. */
  check(): void {
    const stray = [...this.#omitted].find((name) => !this.#offered.has(name));
    if (stray === undefined) return;
    const hint = didYouMean(stray, this.#offered);
    throw new TypeError(`autoGraph: omit names "${stray}", which the graph would not have.${hint}`);
  }
}

/** An API without what is omitted, and without whatever else would give that away. */
export function withoutOmitted(api: Api, omissions: Omissions): Api {
  const kept = api.nodes.filter(({ table }) => omissions.keeps(table.typeName));
  const tables = new Set(kept.map(({ table }) => table));
  const shown = new Map(
    kept.map((outline): [MappedTable, Outline] => {
      const isKept = (member: Member): boolean =>
        omissions.keepsField(outline.table.typeName, member);
      const links = outline.links.filter(isKept).filter(({ link }) => tables.has(link.target));
      const functions = outline.functions.filter(isKept);
      return [
        outline.table,
        { ...outline, columns: outline.columns.filter(isKept), links, functions },
      ];
    }),
  );
  const shows = (table: MappedTable, name: string): boolean =>
    shown.get(table)?.columns.some(({ column }) => column.name === name) ?? false;
  const links = new Set([...shown.values()].flatMap((own) => own.links.map(({ link }) => link)));

  // A shortcut shows only what its two steps, and the join table's columns, would.
  const isOpen = ({ steps, on, through }: MappedLink): boolean => {
    if (!steps?.[0] || !through) return true;
    const join = steps[0].target;
    const columns = [...on.map(([, to]) => to), ...through.on.map(([from]) => from)];
    return steps.every((step) => links.has(step)) && columns.every((name) => shows(join, name));
  };
  // A function that takes a row can read any column of it.
  const allowed = (field: FunctionField): FunctionField[] => {
    const { rowOf, target } = field.of;
    if (rowOf?.relation.columns.some(({ name }) => !shows(rowOf, name))) return [];
    if (!target) return [field];
    const record = field.record?.filter(({ column }) => shows(target, column.name));
    return tables.has(target) && record?.length !== 0 ? [{ ...field, record }] : [];
  };
  const atRoot = (type: string, fields: readonly FunctionField[]): FunctionField[] =>
    fields.filter((field) => omissions.keepsField(type, field)).flatMap(allowed);

  const nodes = [...shown.values()].map((outline): Outline => {
    const [finder, lister] = [outline.finder, outline.lister].map((root) =>
      root && omissions.keepsField('Query', root) ? root : undefined,
    );
    // A lookup would open a way in to a table whose own root fields are closed.
    const isListed = finder === outline.finder && lister === outline.lister;
    return {
      ...outline,
      finder,
      lister,
      key: outline.key.map((own) =>
        shows(outline.table, own.column.name) ? own : { ...own, better: undefined },
      ),
      links: outline.links.filter(({ link }) => isOpen(link)),
      lookups: outline.lookups
        .filter((lookup) => omissions.keepsField('Query', lookup))
        .filter(
          ({ args }) => isListed && args.every(({ column }) => shows(outline.table, column.name)),
        ),
      functions: outline.functions.flatMap(allowed),
    };
  });
  return {
    nodes,
    queries: atRoot('Query', api.queries),
    mutations: atRoot('Mutation', api.mutations),
  };
}
