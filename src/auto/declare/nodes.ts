import { PURPOSES, type Purpose } from '../../high/declare/declarations.ts';
import { declarationOf } from '../../high/declare/node.ts';
import { filteredTables, listingsOf } from '../listings.ts';
import type { MappedTable } from '../mapping/mapping-types.ts';
import type { Api, Outline } from '../outline-types.ts';
import type { Untyped } from '../types.ts';
import { functionField, passesByRule, recordsOf } from './functions.ts';
import { AutomaticFields, after } from './giving-way.ts';
import { type Entry, type Parts, underBothNames, yielding } from './parts.ts';

/**
 * Declares the fields of each node, and opens them to filters, orders and aggregates. Gives the
 * function to call when a table's node gets a rule.
 */
export function declareNodes(api: Api, parts: Parts): (ruled: MappedTable) => void {
  const filtered = filteredTables(api);
  const refreshers = new Map(
    api.nodes.map((outline) => [outline, declareNode(outline, filtered, parts)]),
  );
  return (table) => {
    for (const [{ links, functions }, refresh] of refreshers) {
      const isCrossed = links.some(({ link }) => link.steps?.[0]?.target === table);
      if (isCrossed || functions.some((own) => recordsOf(own) === table)) refresh();
    }
  };
}

/** Gives the function that declares them again. */
function declareNode(whole: Outline, filtered: ReadonlySet<MappedTable>, parts: Parts): () => void {
  const own = parts.node(whole.table);
  const { node: declaration } = declarationOf(own as Untyped);
  const { fields: declareFields } = own;
  const listed: Record<Purpose, string[]> = {
    filterable: [],
    sortable: [],
    aggregatable: [],
    groupable: [],
  };
  let outline = whole;

  const relist = (): void => {
    const automatic = listingsOf(outline, filtered, listed);
    declaration.aggregatable ??= [];
    for (const purpose of PURPOSES) {
      const names = declaration[purpose] as string[];
      names.splice(0, names.length, ...new Set([...automatic[purpose], ...listed[purpose]]));
    }
  };
  const fields = new AutomaticFields(declaration.fields, (taken) => {
    outline = {
      ...whole,
      columns: whole.columns.map((each) => yielding(each, taken)),
      // A shortcut would pass by the rule of its join table's node.
      links: whole.links
        .filter(
          ({ name, link: { steps } }) =>
            !steps?.[0] || !(taken.has(name) || parts.ruled.has(steps[0].target)),
        )
        .map((each) => yielding(each, taken)),
      functions: whole.functions.filter(
        (each) => !taken.has(each.name) && !passesByRule(each, parts),
      ),
    };
    declareFields((self) => Object.fromEntries(fieldsOf(outline, self, parts)) as Untyped);
    relist();
  });
  after(own, 'fields', () => fields.giveWay());
  for (const purpose of PURPOSES) {
    after(own, purpose, (names) => {
      listed[purpose].push(...(names as string[]));
      relist();
    });
  }
  return () => fields.redeclare();
}

function fieldsOf({ columns, links, functions }: Outline, self: Untyped, parts: Parts): Entry[] {
  return [
    ...columns.flatMap((own) => underBothNames(own, own.column.comment, self[own.column.name])),
    ...links.flatMap((own) => {
      const { cardinality, target, name } = own.link;
      const wrapper = cardinality === 'many' ? parts.connection(target) : parts.node(target);
      return underBothNames(own, null, wrapper.from(self[name]));
    }),
    ...functions.map((own): Entry => [own.name, functionField(own, parts, self)]),
  ];
}
