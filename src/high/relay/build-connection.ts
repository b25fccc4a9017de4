import type { Stores } from '../../derive/capabilities.ts';
import { each } from '../../derive/normal/lists.ts';
import { get } from '../../derive/normal/tables.ts';
import { mapPresent, type Value } from '../../derive/normal/value.ts';
import type { Problem } from '../../typecheck/problem.ts';
import { t } from '../../types/t.ts';
import { type Argument, listOf, optionalOf, type RecordType, type Type } from '../../types/type.ts';
import { defaultSite } from '../build/call-site.ts';
import type { Expressions, Holder } from '../build/expressions.ts';
import type { FieldModel, Reading } from '../build/model.ts';
import type { TypeRegistry } from '../build/type-registry.ts';
import type {
  ConnectionDeclaration,
  Declarations,
  FieldDeclaration,
} from '../declare/declarations.ts';
import { hasAggregates } from '../declare/listing.ts';
import type { Filters } from '../filter/filters.ts';
import { optionalField } from '../filter/value-filters.ts';
import { type ConnectionUse, connectionValue, OWN, visibleEdges } from './connection-value.ts';
import { hiddenIn } from './hidden-keys.ts';
import { pagingArguments } from './paging.ts';

const PAGE_INFO = t.record(
  {
    hasNextPage: t.boolean,
    hasPreviousPage: t.boolean,
    startCursor: t.optional(t.string),
    endCursor: t.optional(t.string),
  },
  { name: 'PageInfo', description: 'Where a page lies in its connection.' },
);

export interface ConnectionParts {
  readonly graph: Declarations & Stores;
  readonly types: TypeRegistry;
  readonly fields: {
    readonly expressions: Expressions;
    field(holder: Holder, declaration: FieldDeclaration): FieldModel | undefined;
  };
  readonly filters: Filters;
  readonly problems: Problem[];
}

/** One connection type, with its edge type. */
export class ConnectionBuilder {
  readonly #declaration: ConnectionDeclaration;
  readonly #options: ConnectionParts;
  readonly #node: Type;
  readonly #type: RecordType;
  readonly #nodeOf: ((item: Value) => Value) | undefined;

  constructor(declaration: ConnectionDeclaration, options: ConnectionParts) {
    const { name, edgeName, of, item, itemType, description, directives } = declaration;
    this.#declaration = declaration;
    this.#options = options;
    this.#node = { kind: 'node', names: [of.name], guarded: false };
    const edge = t.record({ cursor: t.string, node: this.#node }, { name: edgeName });
    const fields = {
      edges: listOf(edge),
      nodes: listOf(this.#node),
      pageInfo: PAGE_INFO,
      totalCount: t.int,
    };
    this.#type = t.record(fields, { name, description, directives });
    const asNode = { kind: 'node', name: of.name, of: declaration.node } as const;
    const expr = of.kind === 'node' ? declaration.node : asNode;
    const reading = options.fields.expressions.read(expr, {
      self: item,
      over: itemType,
      expected: optionalOf(this.#node),
      where: `${edgeName}.node`,
    });
    this.#nodeOf = reading && ((own) => reading.value(own, defaultSite({})));
  }

  /** Adds the two types to the schema, with the author's own fields. */
  addTypes(): void {
    const { name, edgeName, item, items, itemType, fields, edgeFields } = this.#declaration;
    this.#options.types.result(this.#type, name, name);
    this.#addFields({ name, self: items, over: listOf(itemType) }, fields);
    this.#addFields({ name: edgeName, self: item, over: itemType }, edgeFields);
  }

  /** What a field becomes whose expression gives this connection. */
  field(source: Reading, where: string): (Reading & { readonly listed: Reading }) | undefined {
    const { graph, filters, problems } = this.#options;
    const { of, pageSize, maxPageSize } = this.#declaration;
    const nodeOf = this.#nodeOf;
    if (!nodeOf) return undefined;
    let isChecked = false;
    const use: ConnectionUse = {
      stores: graph,
      field: where,
      nodeOf,
      pageSize,
      maxPageSize,
      where: filters.filterOf(of.name),
      order: filters.orderOf(of.name),
      hasAggregates: hasAggregates(of),
      // The build plans every field once, so that is when this reports.
      onOwnOrder(keys, rows) {
        for (const field of isChecked ? [] : hiddenIn(keys, rows, graph)) {
          const message = `Its order would put in cursors what the rule of ${field} hides.`;
          problems.push({
            where,
            message,
            fix: `Take it out of orderBy, and list ${field} as sortable.`,
          });
        }
        isChecked = true;
      },
    };
    const args: Record<string, Argument> = pagingArguments(use);
    if (use.where) args.where = optionalField(use.where.type);
    if (use.order) args.orderBy = optionalField(listOf(use.order.type));
    for (const name of Object.keys(source.args).filter((own) => Object.hasOwn(args, own))) {
      problems.push({
        where,
        message: `A connection has its own argument "${name}".`,
        fix: 'Rename yours.',
      });
    }
    const like = (type: Type): Type => (source.type.kind === 'optional' ? optionalOf(type) : type);
    const withItems = (source: Value, make: (items: Value) => Value): Value =>
      mapPresent(source, (node) => make(get((node as Value & { kind: 'node' }).self, 'items')));
    return {
      args: { ...source.args, ...args },
      type: like(this.#type),
      value: (self, site) =>
        withItems(source.value(self, site), (items) => connectionValue(items, site, use)),
      listed: {
        args: source.args,
        type: like(listOf(this.#node)),
        value: (self, site) =>
          withItems(source.value(self, site), (items) =>
            each(visibleEdges(items, nodeOf), (edge) => get(edge, 'node')),
          ),
      },
    };
  }

  #addFields(holder: Holder, declarations: readonly FieldDeclaration[]): void {
    const { types, fields, problems } = this.#options;
    const known = types.objects.get(holder.name)?.fields as Map<string, FieldModel> | undefined;
    for (const declaration of declarations) {
      const { name } = declaration;
      if (known?.has(name)) {
        problems.push({
          where: `${holder.name}.${name}`,
          message: 'It has a field of that name already.',
        });
      }
      const field = fields.field(holder, declaration);
      if (field)
        known?.set(name, { ...field, value: (self, site) => field.value(get(self, OWN), site) });
    }
  }
}
