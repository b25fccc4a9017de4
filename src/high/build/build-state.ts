import type { Stores } from '../../derive/capabilities.ts';
import type { Problem } from '../../typecheck/problem.ts';
import type { Declarations, FieldDeclaration, NodeDeclaration } from '../declare/declarations.ts';
import type { Filters } from '../filter/filters.ts';
import type { ListedFields } from '../filter/listed-fields.ts';
import type { FieldBuilder } from './field.ts';
import type { AbstractModel } from './model.ts';
import type { Reach } from './reach.ts';
import type { TypeRegistry } from './type-registry.ts';

/** The parts of a model's build that its mutations and its subgraph use. */
export interface BuildState {
  readonly graph: Declarations & Stores;
  readonly types: TypeRegistry;
  readonly fields: FieldBuilder;
  readonly filters: Filters;
  readonly listed: ListedFields;
  readonly reach: Reach;
  readonly problems: Problem[];
  readonly warnings: Problem[];
  /** The schema's interfaces and unions, which gain generated mutations' results and `_Entity`. */
  readonly abstracts: AbstractModel[];
  /** A node's fields, with those that it inherits. */
  readonly fieldsOf: (node: NodeDeclaration) => readonly FieldDeclaration[];
}
