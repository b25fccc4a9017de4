import { handleOf } from '../../expr/handle.ts';
import { assertTypeName } from '../../types/assert.ts';
import { checkOptionNames } from '../../types/options.ts';
import type { Documentation, RecordType } from '../../types/type.ts';
import type { InterfaceOptions } from './abstract-types.ts';
import type { Declarations, InterfaceDeclaration } from './declarations.ts';
import { declareFields } from './field.ts';
import { referencesTo } from './field-references.ts';
import { listingMethods } from './listing.ts';
import { declaredAll, overOf, referenceTo, register } from './references.ts';

type Options = InterfaceOptions<string | RecordType>;

const NOTHING_SHARED: RecordType = { kind: 'record', fields: {} };

/** Adds an interface to a graph, and gives the object by which its author refers to it. */
export function declareInterface(graph: Declarations, name: string, options: Options = {}): object {
  assertTypeName(name, 'high.interface');
  const where = `high.interface(${name})`;
  checkOptionNames(where, options, ['over', 'implements', 'description', 'directives']);
  const declaration: InterfaceDeclaration = {
    kind: 'interface',
    name,
    over: overOf(options.over ?? NOTHING_SHARED, `${where}: over is a table's name or a t.record.`),
    self: { name: 'self' },
    fields: [],
    filterable: [],
    sortable: [],
    groupable: [],
    implements: declaredAll(graph, options.implements ?? [], 'interface', `${where}: implements`),
    description: options.description,
    directives: options.directives,
  };
  graph.interfaces.push(declaration);
  return register(graph, declaration, {
    ...referenceTo(name),
    ...listingMethods(declaration),
    fields(callback: unknown): unknown {
      const self = handleOf({ kind: 'variable', variable: declaration.self });
      const fields = declareFields(graph, name, `${name}.fields`, callback, self);
      declaration.fields.push(...fields.map((field) => ({ ...field, origin: declaration })));
      return referencesTo(graph, declaration, fields);
    },
  });
}

/** Adds a union to a graph, and gives the object by which its author refers to it. */
export function declareUnion(
  graph: Declarations,
  name: string,
  nodes: unknown,
  options: Documentation = {},
): object {
  assertTypeName(name, 'high.union');
  checkOptionNames(`high.union(${name})`, options, ['description', 'directives']);
  const { description, directives } = options;
  const members = declaredAll(graph, nodes, 'node', `high.union(${name}): its members`);
  const declaration = { kind: 'union', name, members, description, directives } as const;
  graph.unions.push(declaration);
  return register(graph, declaration, referenceTo(name));
}
