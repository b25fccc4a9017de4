import { type Directive, directive, SCHEMA_LOCATIONS } from '../../types/directive.ts';
import { t } from '../../types/t.ts';
import type {
  DirectiveDefinition,
  DirectiveUse,
  Documentation,
  OptionalType,
  ScalarType,
} from '../../types/type.ts';

type FieldSet = { fields: ScalarType<'string'> };
type NoArguments = Record<never, never>;

/**
 * Makes a node or an interface an entity, which a gateway finds by these fields. With
 * `resolvable: false` it is only a reference to another subgraph's.
 *
 * @example high.node('Album', 'album', { directives: [key({ fields: 'title artist { id }' })] })
 */
export const key: Directive<FieldSet & { resolvable: OptionalType<ScalarType<'boolean'>> }> =
  directive('key', {
    locations: ['OBJECT', 'INTERFACE'],
    args: { fields: t.string, resolvable: t.optional(t.boolean) },
    repeatable: true,
  });

/** Lets other subgraphs give this field too, or each field of this type. */
export const shareable: Directive<NoArguments> = directive('shareable', {
  locations: ['OBJECT', 'FIELD_DEFINITION'],
});

/**
 * Says that another subgraph owns this field. Its expression, if it has one, is this subgraph's copy
 * of the value, which a field can then provide.
 *
 * @example field({ directives: [external()] }, self.author_name)
 */
export const external: Directive<NoArguments> = directive('external', {
  locations: ['FIELD_DEFINITION'],
});

/** Says that these external fields of a field's result can be had here, with no other request. */
export const provides: Directive<FieldSet> = directive('provides', {
  locations: ['FIELD_DEFINITION'],
  args: { fields: t.string },
});

/** Takes a field over from the subgraph of this name. */
export const override: Directive<{ from: ScalarType<'string'> }> = directive('override', {
  locations: ['FIELD_DEFINITION'],
  args: { from: t.string },
});

/** Keeps an element out of the gateway's schema. The subgraph itself still serves it. */
export const inaccessible: Directive<NoArguments> = directive('inaccessible', {
  locations: SCHEMA_LOCATIONS,
});

/** Labels an element in the supergraph, as for a contract. */
export const tag: Directive<{ name: ScalarType<'string'> }> = directive('tag', {
  locations: SCHEMA_LOCATIONS,
  args: { name: t.string },
  repeatable: true,
});

/** Makes a node with a key stand for another subgraph's interface, whose implementers all gain its fields. */
export const interfaceObject: Directive<NoArguments> = directive('interfaceObject', {
  locations: ['OBJECT'],
});

export const requiresFields: Directive<FieldSet> = directive('requires', {
  locations: ['FIELD_DEFINITION'],
  args: { fields: t.string },
});

/** Those that the library declares. An author may declare a directive with the name of one. */
export const OWN_DIRECTIVES: readonly DirectiveDefinition[] = [
  key({ fields: '' }),
  shareable(),
  external(),
  provides({ fields: '' }),
  override({ from: '' }),
  inaccessible(),
  tag({ name: '' }),
  interfaceObject(),
  requiresFields({ fields: '' }),
].map(({ definition }) => definition);

export function isOwn({ definition }: DirectiveUse): boolean {
  return OWN_DIRECTIVES.includes(definition);
}

/** An element's uses of the directive of this name, whoever declared it. */
export function usesOf({ directives }: Documentation, name: string): DirectiveUse[] {
  return (Array.isArray(directives) ? (directives as readonly DirectiveUse[]) : []).filter(
    (use) => use?.definition?.name === name,
  );
}

/** Whether an element has the library's directive of this name. */
export function hasOwn(element: Documentation, name: string): boolean {
  return usesOf(element, name).some(isOwn);
}

/** The field sets by which this subgraph has promised to find the type. */
export function resolvableKeys(type: Documentation): string[] {
  return usesOf(type, 'key')
    .filter((use) => isOwn(use) && use.values.resolvable !== false)
    .map(({ values }) => values.fields as string);
}
