import type { Expr } from '../../expr/expr.ts';
import { isCallback, isPlainObject } from '../../expr/handle.ts';
import { didYouMean } from '../../types/suggest.ts';
import type { MemberDocumentation } from '../../types/type.ts';
import type { Declarations, NodeDeclaration } from '../declarations.ts';
import { declaredAll } from '../references.ts';
import type { MutationBuilder } from './build.ts';
import type { MutationModel } from './model.ts';

/** A mutation as its author declared it, not yet named or checked. */
export interface MutationDeclaration {
  /** Undefined if it has mistakes, which then go to the builder's problems. */
  build(name: string, builder: MutationBuilder): MutationModel | undefined;
}

/** The options that every kind of mutation has. */
export interface Common {
  readonly documentation: MemberDocumentation;
  readonly failures: readonly NodeDeclaration[];
  readonly onViolation: ((violation: object, request: object) => unknown) | undefined;
  readonly rule: Expr | undefined;
}

type Options = Readonly<Record<string, unknown>>;

const COMMON = ['description', 'deprecated', 'directives', 'failures', 'onViolation', 'rule'];

const declared = new WeakMap<object, { graph: Declarations; declaration: MutationDeclaration }>();

/** Gives the object that stands for a mutation until `high.mutations` names it. */
export function mutationOf(graph: Declarations, declaration: MutationDeclaration): object {
  const reference = {};
  declared.set(reference, { graph, declaration });
  return reference;
}

export function declareMutations(graph: Declarations, mutations: unknown): void {
  if (!isPlainObject(mutations)) {
    throw new TypeError('high.mutations takes an object: high.mutations({ name: mutation }).');
  }
  for (const [name, reference] of Object.entries(mutations)) {
    const found = declared.get(reference as object);
    if (found?.graph !== graph) {
      throw new TypeError(
        `high.mutations: ${name} is not a mutation of this graph. Make it with high.mutation({ … }), or with a node's create, update, upsert or delete.`,
      );
    }
    graph.mutations.push({ name, declaration: found.declaration });
  }
}

/** Throws for an unknown option, which would otherwise be ignored: it may be a misspelt `rule`. */
export function commonOptions(
  graph: Declarations,
  where: string,
  options: Options,
  own: { readonly names: readonly string[]; readonly rule: (given: unknown) => Expr },
): Common {
  const known = [...COMMON, ...own.names];
  if (!isPlainObject(options)) throw new TypeError(`${where} takes an object of options.`);
  for (const name of Object.keys(options)) {
    if (known.includes(name)) continue;
    throw new TypeError(`${where} has no option "${name}".${didYouMean(name, known)}`);
  }
  const { description, deprecated, directives } = options as MemberDocumentation;
  const { failures = [], onViolation } = options;
  if (onViolation !== undefined && !isCallback(onViolation)) {
    throw new TypeError(`${where}: onViolation must be a function.`);
  }
  return {
    documentation: { description, deprecated, directives },
    failures: declaredAll(graph, failures, 'node', `${where}: failures`),
    onViolation,
    rule: 'rule' in options ? own.rule(options.rule) : undefined,
  };
}
