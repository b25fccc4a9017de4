// What one subgraph can tell of whether it will compose, and then answer rightly.

import type { Problem } from '../../typecheck/problem.ts';
import type { DirectiveUse } from '../../types/type.ts';
import type { BuildState } from '../build/build-state.ts';
import type { ObjectModel, Signature } from '../build/model.ts';
import { hasOwn, isOwn, resolvableKeys, usesOf } from './directives.ts';
import {
  type Composite,
  compositeOf,
  fieldsIn,
  fieldsNamedBy,
  isObject,
  objectsOf,
  readFieldSet,
  type Selected,
} from './field-set.ts';
import { hasProblem } from './keys.ts';

const ONLY_ON_OBJECTS = ['shareable', 'external', 'provides', 'requires', 'override'];
const NOT_ON_EXTERNALS = ['override', 'inaccessible', 'tag'];

export function checkDirectives(build: BuildState): void {
  const all: Composite[] = [...build.types.objects.values(), ...build.abstracts];
  for (const type of all) {
    if (isObject(type)) checkObject(type, build);
    for (const field of fieldsIn(type).values()) checkField(type, field, build);
  }
  checkExternalsAreUsed(build);
}

/**
 * Graphs with these mistakes are in use, and must still be served, so they get only a warning: one in an author's
 * own directive of Federation's name, and a misplaced `shareable` or `requires`.
 */
export function report(use: DirectiveUse, problem: Problem, build: BuildState): void {
  const isRefused = isOwn(use) && !['shareable', 'requires'].includes(use.definition.name);
  (isRefused ? build.problems : build.warnings).push(problem);
}

function checkObject(object: ObjectModel, { graph, problems }: BuildState): void {
  const where = object.name;
  const node = graph.nodes.find(({ name }) => name === object.name);
  const hasKey = resolvableKeys(object).length > 0;
  if (hasKey && !node) {
    const fix = 'Declare it with high.node, or give its key resolvable: false.';
    problems.push({ where, message: 'Only a node can be found by a key.', fix });
  }
  const addKey = "Give its node a key: { directives: [key({ fields: 'id' })] }";
  for (const field of hasKey && node ? [] : object.fields.values()) {
    if (!hasOwn(field, 'requires')) continue;
    const message = 'Only a field of an entity can require others.';
    problems.push({ where: `${where}.${field.name}`, message, fix: addKey });
  }
  if (!hasOwn(object, 'interfaceObject')) return;
  if (usesOf(object, 'key').length === 0) {
    problems.push({
      where,
      message: 'An interface object needs the key of its interface.',
      fix: addKey,
    });
  }
  if (node?.globalId) {
    const message = `An interface object cannot implement Node, since a global ID names an implementer, and not ${where}.`;
    problems.push({ where, message, fix: 'Give it a plain id field.' });
  }
}

function checkField(owner: Composite, field: Signature, build: BuildState): void {
  const where = `${owner.name}.${field.name}`;
  const refuse = (names: readonly string[], reason: string, fix: string): void => {
    for (const use of names.flatMap((name) => usesOf(field, name)))
      report(
        use,
        { where, message: `@${use.definition.name} cannot be on ${reason}.`, fix },
        build,
      );
  };
  if (!isObject(owner)) {
    refuse(
      ONLY_ON_OBJECTS,
      "an interface's field",
      'Declare the field on each node, and put it there.',
    );
    return;
  }
  if (usesOf(field, 'external').length > 0)
    refuse(NOT_ON_EXTERNALS, 'an external field', 'Remove one of the two directives.');
  for (const use of usesOf(field, 'provides')) {
    const text = String(use.values.fields);
    const problem = providesProblem(field, text, build);
    if (problem)
      report(
        use,
        { ...problem, where: `${where} @provides(fields: ${JSON.stringify(text)})` },
        build,
      );
  }
}

type Finding = Omit<Problem, 'where'> | undefined;

function providesProblem(field: Signature, text: string, build: BuildState): Finding {
  const result = compositeOf(build, field.type);
  if (!result) return { message: 'Its result has no fields to provide.' };
  if (hasProblem(result, build)) return undefined;
  const selected = readFieldSet(build, result, text);
  return typeof selected === 'string'
    ? { message: selected }
    : providedProblem(selected, false, build);
}

function providedProblem(
  selected: readonly Selected[],
  isInExternal: boolean,
  build: BuildState,
): Finding {
  for (const own of selected) {
    const { name } = own.field;
    const owners = objectsOf(own.owner, build).filter(
      ({ fields }) => usesOf(fields.get(name) ?? {}, 'external').length > 0,
    );
    const fix = `Declare it with this subgraph's copy of its value: ${name}: field({ directives: [external()] }, self.…)`;
    const empty = owners.find((owner) => !hasExpression(owner, name, build));
    if (empty) return { message: `${empty.name}.${name} has no value in this subgraph.`, fix };
    const isExternal = isInExternal || owners.length > 0;
    if (!own.result && !isExternal) {
      const message = `${own.owner.name}.${name} is not external, so this subgraph gives it everywhere already.`;
      return { message, fix: 'Give it { directives: [external()] }, or leave it out here.' };
    }
    const problem = providedProblem(own.selected, isExternal, build);
    if (problem) return problem;
  }
  return undefined;
}

function hasExpression(object: ObjectModel, name: string, build: BuildState): boolean {
  const node = build.graph.nodes.find((own) => own.name === object.name);
  return !node || build.fieldsOf(node).some((own) => own.name === name && own.expr);
}

function checkExternalsAreUsed(build: BuildState): void {
  // A field set that could not be read may be what uses one.
  if (build.problems.length > 0) return;
  const used = new Set(
    (['key', 'requires', 'provides'] as const).flatMap((name) => [...fieldsNamedBy(name, build)]),
  );
  for (const type of build.abstracts) {
    for (const object of objectsOf(type, build))
      for (const name of fieldsIn(type).keys()) used.add(`${object.name}.${name}`);
  }
  for (const { name, fields } of build.types.objects.values()) {
    for (const field of fields.values()) {
      const where = `${name}.${field.name}`;
      if (!hasOwn(field, 'external') || used.has(where)) continue;
      const message = 'It is external, but no key has it, and no field requires or provides it.';
      build.problems.push({ where, message, fix: 'Remove it, or make it shareable() instead.' });
    }
  }
}
