import type { FieldTarget } from '../../expr/expr.ts';
import type { Declarations, FieldDeclaration } from '../declare/declarations.ts';
import { allDeclaredFields } from './inheritance.ts';

type Cached = FieldDeclaration['cached'];

/** A field is cached no longer than those that it refers to, and not at all if one of them never is. */
export function lifetimeOf(
  own: Cached,
  references: Iterable<FieldTarget>,
  { nodes, interfaces, query }: Declarations,
): Cached {
  const ttls = [...references].flatMap(({ holder, name }) => {
    const type = [...nodes, ...interfaces].find((each) => each.name === holder);
    const fields = type ? allDeclaredFields(type) : query;
    return fields.find((field) => field.name === name && field.cached)?.cached?.ttl ?? [];
  });
  const ttl = Math.min(own?.ttl ?? Number.POSITIVE_INFINITY, ...ttls);
  return own || ttl === 0 ? { ttl } : undefined;
}
