import { type Directive, directive } from '../../types/directive.ts';
import { t } from '../../types/t.ts';
import type { DirectiveUse, Documentation, OptionalType, ScalarType } from '../../types/type.ts';

type FieldSet = { fields: ScalarType<'string'> };

/**
 * Makes a node an entity, which a gateway finds by these fields. With `resolvable: false` it is only
 * a reference to another subgraph's.
 *
 * @example high.node('Album', 'album', { directives: [key({ fields: 'id' })] })
 */
export const key: Directive<FieldSet & { resolvable: OptionalType<ScalarType<'boolean'>> }> =
  directive('key', {
    locations: ['OBJECT'],
    args: { fields: t.string, resolvable: t.optional(t.boolean) },
    repeatable: true,
  });

/** Lets other subgraphs give this field too, or each field of this type. */
export const shareable: Directive<Record<never, never>> = directive('shareable', {
  locations: ['OBJECT', 'FIELD_DEFINITION'],
});

export const external: Directive<Record<never, never>> = directive('external', {
  locations: ['FIELD_DEFINITION'],
});

export const requiresFields: Directive<FieldSet> = directive('requires', {
  locations: ['FIELD_DEFINITION'],
  args: { fields: t.string },
});

const KEY = key({ fields: '' }).definition;

/** The field sets by which this subgraph has promised to find the type. */
export function resolvableKeys({ directives }: Documentation): string[] {
  return (Array.isArray(directives) ? (directives as readonly DirectiveUse[]) : [])
    .filter((use) => use?.definition === KEY && use.values.resolvable !== false)
    .map(({ values }) => values.fields as string);
}
