import { choose, fork, mapPresent, NOTHING, type Value } from '../../derive/normal/value.ts';
import type { Term } from '../../expr/term/term.ts';
import { variableTerm } from '../../expr/term/terms.ts';
import { required } from '../../types/type.ts';

/** `ifSome` on a term, which is worked out once and bound to a variable of this name. */
export function withBound(name: string, term: Term, use: (value: Term) => Value): Value {
  return fork(() => {
    const variable = { name };
    const yes = use(variableTerm(variable, required(term.type)));
    return { test: { kind: 'some', term, variable }, yes, no: NOTHING };
  });
}

/** The first node whose test holds. A hidden one is null, so that it keeps its place in a list. */
export function chooseNode(nodes: readonly Value[], test: (at: number) => Term): Value {
  return nodes
    .map((node) => mapPresent(node, (present) => present, NOTHING))
    .reduceRight((rest, node, at) => choose(test(at), node, rest), NOTHING);
}
