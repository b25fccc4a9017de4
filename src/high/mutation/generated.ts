import type { SqlStore, TableModel } from '../../low/model.ts';
import { type Argument, optionalOf, type Type } from '../../types/type.ts';
import type { BuildState } from '../build/build-state.ts';
import { computedOf } from './computed.ts';
import type { GeneratedDeclaration } from './declarations.ts';
import { inputOf } from './input.ts';
import { linksOf } from './links.ts';
import type { GeneratedWrite, MutationModel, Nesting, SetColumn, WritePlace } from './model.ts';
import { payloadOf } from './payload.ts';
import { type NewRows, targetOf, withMoved } from './target.ts';
import { columnProblems } from './written-columns.ts';

/** A create, an update, an upsert or a delete. Undefined if it has problems. */
export function buildGenerated(
  name: string,
  declaration: GeneratedDeclaration,
  build: BuildState,
): Omit<MutationModel, 'failures'> | undefined {
  const { types } = build;
  const { documentation } = declaration;
  const where = `Mutation.${name}`;
  const before = build.problems.length;
  types.checkName(name, where);
  if (build.problems.length > before) return undefined;
  const write = buildWrite(declaration, { name, where }, build);
  if (!write) return undefined;
  const { target, input } = write;
  const args: Record<string, Argument> = { input: { kind: 'argument', type: input.type } };
  types.uses(documentation, 'FIELD_DEFINITION', where);
  types.arguments(args, 'ARGUMENT_DEFINITION', where);
  return {
    field: { ...documentation, name, args, ...payloadOf(name, declaration, target, build) },
    database: (target.table.store as SqlStore).database,
    write,
  };
}

/** The write of a generated mutation, as it is in one place. It adds no type to the schema. */
export function buildWrite(
  declared: GeneratedDeclaration,
  place: WritePlace,
  build: BuildState,
): GeneratedWrite | undefined {
  const { problems } = build;
  const { expressions } = build.fields;
  const { where, nesting } = place;
  const before = problems.length;
  const columns = declared.columns.filter((column) => !nesting?.given.includes(column));
  const declaration = { ...declared, columns };
  const target = targetOf(declaration, where, build);
  if (!target) return undefined;
  const links = linksOf(declaration, target, place, build, buildWrite);
  if (problems.length > before) return undefined;
  for (const [message, fix] of columnProblems(declaration, target, links, nesting)) {
    problems.push({ where, message, fix });
  }
  if (problems.length > before) return undefined;
  const { node, table } = target;
  const { self, over } = node;
  const rule = declaration.rule && expressions.readRule(declaration.rule, { self, over, where });
  const option = declaration.isSoft ? 'instead' : 'set';
  const set = [...declaration.set].map(([column, given]): SetColumn => {
    const type = table.columns.get(column) as Type;
    const own = { column, type, where: `${where}: ${option}.${column}` };
    if (typeof given === 'function') return { ...own, kind: 'function', setter: given };
    const reading = expressions.read(given, { expected: optionalOf(type), where: own.where });
    return { ...own, kind: 'expression', reading };
  });
  const computed = computedOf(declaration, target, where, build);
  const input = inputOf(declaration, { target, links }, place, build);
  if (!input || problems.length > before) return undefined;
  const keys = links.filter(({ holder }) => holder === 'parent');
  const guarded = withMoved(target, keys, build, newRowsOf(declaration, table, nesting));
  return { kind: 'generated', declaration, rule, target: guarded, input, set, computed, links };
}

function newRowsOf(
  { kind, set }: GeneratedDeclaration,
  { key, defaults = [] }: TableModel,
  nesting: Nesting | undefined,
): NewRows | undefined {
  if (kind !== 'create' && kind !== 'upsert') return undefined;
  const defaulted = defaults.filter((own) => !set.has(own) && !key.includes(own));
  return { mayExist: kind === 'upsert', inherited: nesting?.given ?? [], defaulted };
}
