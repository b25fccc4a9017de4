import { inlineReferences, TOO_MANY_COPIES } from '../derive/normal/inlining.ts';
import { normalise } from '../derive/normal/normalise.ts';
import { NOTHING, type Value } from '../derive/normal/value.ts';
import { exprOf, handleOf, isCallback } from '../expr/handle.ts';
import { ModelBuilder } from '../high/build/build.ts';
import type { FieldModel, ObjectModel } from '../high/build/model.ts';
import type {
  Declarations,
  FieldDeclaration,
  NodeDeclaration,
  TypeWithFields,
} from '../high/declare/declarations.ts';
import { fieldBehind } from '../high/declare/field-references.ts';
import { declarationsOf } from '../high/declare/graph.ts';
import type { AnyHighGraph } from '../high/declare/graph-types.ts';
import { declarationOf } from '../high/declare/node.ts';
import type { AnyNode } from '../high/declare/node-types.ts';
import type { LowModel } from '../low/model.ts';
import { check } from '../typecheck/check.ts';
import { type ExpressionProblem, GraphError } from '../typecheck/problem.ts';
import { coreOf } from '../typecheck/unify.ts';
import { didYouMean } from '../types/suggest.ts';
import { globalIdOf } from '../types/type.ts';

/** What a test evaluates, checked by itself: problems in other fields do not stop it. */
export interface Subject {
  readonly where: string;
  readonly graph: Pick<Declarations, 'low' | 'context' | 'nodes'>;
  /** What `self` is. */
  readonly over: ObjectModel['over'];
  readonly field: Pick<FieldModel, 'args' | 'type' | 'value' | 'listed'>;
}

/** A field of a node or of the root, by its name or as a callback. */
export function fieldSubject(owner: unknown, field: unknown): Subject {
  const { graph, node } = holderOf(owner);
  if (!isCallback(field)) return subjectOf(graph, node, field);
  const handle = node
    ? handleOf({ kind: 'variable', variable: node.self })
    : (owner as AnyHighGraph).root;
  return subjectOf(graph, node, () => field(handle));
}

/** The field behind a reference. Undefined for anything else. */
export function referencedSubject(reference: unknown): Subject | undefined {
  const found = fieldBehind(reference);
  if (!found) return undefined;
  const { graph, holder, field } = found;
  // An invariant is referred to as a field is, but is not among its node's.
  const isField = (holder?.fields ?? graph.query).includes(field);
  const subject = isField
    ? subjectOf(graph, holder, field.name)
    : subjectOf(graph, holder, undefined, field);
  // A global ID stays the key that the reference's type says it is.
  const { listed } = subject.field;
  return listed && globalIdOf(coreOf(listed.type)) ? { ...subject, field: listed } : subject;
}

function subjectOf(
  graph: Declarations,
  node: TypeWithFields | undefined,
  field: unknown,
  given?: FieldDeclaration,
): Subject {
  const builder = new ModelBuilder(graph);
  const holder = node ?? { name: 'Query', self: undefined, over: undefined };
  if (holder.over?.kind === 'row' && !graph.low.tables.has(holder.over.table)) {
    const { table } = holder.over;
    const suggestion = didYouMean(table, graph.low.tables.keys());
    const message = `The low graph has no table "${table}".${suggestion}`;
    throw new GraphError([{ where: holder.name, message }]);
  }
  let declaration: FieldDeclaration;
  if (given) {
    declaration = given;
  } else if (isCallback(field)) {
    declaration = { name: 'expression', args: {}, type: undefined, expr: exprOf(field()) };
  } else {
    const fields = node ? builder.fieldsOf(node) : graph.query;
    // A field that cannot be inherited is left out of them, and has a problem in its place.
    const own = builder.problems.filter(({ where }) => where === `${holder.name}.${String(field)}`);
    if (own.length > 0) throw new GraphError(own);
    declaration = named(holder.name, fields, field);
  }
  const before = builder.problems.length;
  const model = builder.field(holder, declaration);
  const problems = builder.problems.slice(before);
  if (!model || problems.length > 0) {
    throw new GraphError(problems.length > 0 ? problems : builder.problems);
  }
  return { where: `${holder.name}.${declaration.name}`, graph, over: holder.over, field: model };
}

/** An expression that reads no graph. */
export function bareSubject(operand: unknown): Subject {
  if (isHolder(operand)) {
    throw new TypeError("Name a field after the node or the graph: evaluate(Album, 'title', …).");
  }
  const where = 'The expression';
  const low: LowModel = { tables: new Map(), values: new Map() };
  const scope = { low, context: {}, args: {}, variables: new Map(), nodes: new Map() };
  const { checked, problems } = check(exprOf(operand), scope);
  if (!checked) throw new GraphError(problems.map((problem) => ({ where, ...alone(problem) })));
  const inlined = inlineReferences(checked);
  if (!inlined) throw new GraphError([{ where, ...TOO_MANY_COPIES }]);
  const value = (): Value =>
    normalise(inlined.expr, {
      low,
      variables: new Map(),
      argument: () => NOTHING,
      node: () => NOTHING,
    });
  const field = { args: {}, type: checked.type, value };
  return { where, graph: { low, context: {}, nodes: [] }, over: undefined, field };
}

/** A handle does not know its graph, so the check would say that what it reads does not exist. */
function alone(problem: ExpressionProblem): ExpressionProblem {
  const { expression } = problem;
  if (!/^(root|context)\.\w+$/.test(expression)) return problem;
  const fix = 'Pass the graph first: evaluate(high, () => expression, { root, context }).';
  return { expression, message: `${expression} belongs to a graph.`, fix };
}

/** A record of expressions may have any keys, but never a function that is not a handle. */
export function isHolder(value: unknown): value is AnyNode | AnyHighGraph {
  if (typeof value !== 'object' || value === null) return false;
  const { from, query } = value as { from?: unknown; query?: unknown };
  return isCallback(from) || isCallback(query);
}

function holderOf(owner: unknown): { graph: Declarations; node?: NodeDeclaration } {
  if (!isHolder(owner)) {
    throw new TypeError(
      "Expected a node or a high graph before the field: evaluate(Album, 'title', { self }).",
    );
  }
  return 'root' in owner ? { graph: declarationsOf(owner) } : declarationOf(owner);
}

function named(
  holder: string,
  fields: readonly FieldDeclaration[],
  name: unknown,
): FieldDeclaration {
  if (typeof name !== 'string') {
    throw new TypeError("Give a field's name, or a function that makes an expression.");
  }
  const [found, again] = fields.filter((field) => field.name === name);
  if (again) {
    const where = `${holder}.${name}`;
    throw new GraphError([{ where, message: 'It is declared twice.', fix: 'Keep one of them.' }]);
  }
  if (found) return found;
  const names = fields.map((field) => field.name);
  const advice =
    fields.length === 0
      ? ' It has none yet: import the file that declares them.'
      : didYouMean(name, names);
  throw new TypeError(`${holder} has no field "${name}".${advice}`);
}
