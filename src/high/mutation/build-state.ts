import type { Problem } from '../../typecheck/problem.ts';
import type { FieldBuilder } from '../build/field.ts';
import type { AbstractModel } from '../build/model.ts';
import type { TypeRegistry } from '../build/type-registry.ts';
import type { Declarations, FieldDeclaration, NodeDeclaration } from '../declare/declarations.ts';
import type { Filters } from '../filter/filters.ts';

/** The parts of a model's build that its mutations use. */
export interface BuildState {
  readonly graph: Declarations;
  readonly types: TypeRegistry;
  readonly fields: FieldBuilder;
  readonly filters: Filters;
  readonly problems: Problem[];
  /** The schema's interfaces and unions, which gain the result unions of generated mutations. */
  readonly abstracts: AbstractModel[];
  /** A node's fields, with those that it inherits. */
  readonly fieldsOf: (node: NodeDeclaration) => readonly FieldDeclaration[];
}
