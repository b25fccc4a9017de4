import type { Declarations } from '../declare/declarations.ts';
import { type GeneratedDeclaration, type MutationDeclaration, withNested } from './declarations.ts';
import { methodOf } from './declare-generated.ts';

/** The generated mutations that are neither named nor nested, which only `write` can run. */
export function unnamedIn({ mutations, generated }: Declarations): GeneratedDeclaration[] {
  const used = new Set([
    ...mutations.map(({ declaration }) => declaration),
    ...generated.flatMap((own) => withNested(own).slice(1)),
  ]);
  return generated.filter((own) => !used.has(own));
}

/** Each mutation that is not nested in another, with its place. */
export function mutationsIn(
  graph: Declarations,
): { where: string; declaration: MutationDeclaration }[] {
  return [
    ...graph.mutations.map(({ name, declaration }) => ({ where: `Mutation.${name}`, declaration })),
    ...unnamedIn(graph).map((declaration) => ({ where: methodOf(declaration), declaration })),
  ];
}
