import { exprOf, resultOf } from '../../expr/handle.ts';
import { invalid } from '../../expr/methods.ts';
import type { NodeType, RecordType, RowType } from '../../types/type.ts';
import type { Declarations, TypeDeclaration } from './declarations.ts';

type OfKind<Kind> = Extract<TypeDeclaration, { readonly kind: Kind }>;

const declared = new WeakMap<object, { graph: Declarations; declaration: TypeDeclaration }>();

/** Makes `reference` the object by which an author refers to a node, an interface or a union. */
export function register<Reference extends object>(
  graph: Declarations,
  declaration: TypeDeclaration,
  reference: Reference,
): Reference {
  declared.set(reference, { graph, declaration });
  return reference;
}

export function lookUp(
  reference: unknown,
): { graph: Declarations; declaration: TypeDeclaration } | undefined {
  return declared.get(reference as object);
}

/** What nodes, interfaces and unions all have. */
export function referenceTo(name: string): {
  name: string;
  type: NodeType;
  from(...operands: unknown[]): unknown;
} {
  return {
    name,
    type: { kind: 'node', names: [name], guarded: false },
    from(...operands) {
      if (operands.length === 1) return resultOf({ kind: 'node', name, of: exprOf(operands[0]) });
      const problem = `${name}.from takes one argument: a row, or an optional or a list of them.`;
      return resultOf(invalid(`${name}.from(...)`, problem));
    },
  };
}

/** The declarations behind a list of references, which must all be of one kind and one graph. */
export function declaredAll<Kind extends TypeDeclaration['kind']>(
  graph: Declarations,
  references: unknown,
  kind: Kind,
  where: string,
): OfKind<Kind>[] {
  const found = Array.isArray(references) ? Array.from(references, lookUp) : [undefined];
  if (!found.every((each) => each?.graph === graph && each.declaration.kind === kind)) {
    throw new TypeError(`${where} must be an array of what high.${kind}(…) gave, on this graph.`);
  }
  return [...new Set(found.map((each) => each?.declaration as OfKind<Kind>))];
}

export function overOf(over: string | RecordType, refusal: string): RowType | RecordType {
  if (typeof over === 'string') return { kind: 'row', table: over };
  if (over?.kind !== 'record') throw new TypeError(refusal);
  return over;
}
