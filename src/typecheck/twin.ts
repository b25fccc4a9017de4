import { sql } from 'kysely';
import type { Definition } from '../expr/expr.ts';
import { exprOf } from '../expr/handle.ts';
import { unlessEndless } from '../expr/recursion.ts';
import { remembered } from '../types/remembered.ts';
import { required, type Type } from '../types/type.ts';

const tried = new WeakMap<Definition, string | false>();

/**
 * What is wrong with a twin that calls itself. It would otherwise first run when a request is planned,
 * and fail that request.
 */
export function recursionIn(definition: Definition): string | false {
  return remembered(tried, definition, () => {
    try {
      return unlessEndless(
        () => callsOwnFunction(definition),
        (problem) => problem,
      );
    } catch {
      // Any other fault may be one of the stand-ins, and is for the request to report.
      return false;
    }
  });
}

function callsOwnFunction(definition: Definition): string | false {
  if (!definition.sql) return false;
  const result = exprOf(definition.sql(...definition.params.map((type) => standIn(type))));
  const { name } = definition;
  const isOwn = result.kind === 'call' && result.definition === definition;
  return isOwn && `The sql of ${name} calls ${name}, but must give a Kysely expression.`;
}

function standIn(type: Type, outer: readonly Type[] = []): unknown {
  const shape = required(type);
  if (shape.kind !== 'record' || outer.includes(shape)) return sql`null`;
  const fields = Object.entries(shape.fields);
  return Object.fromEntries(fields.map(([name, own]) => [name, standIn(own, [...outer, shape])]));
}
