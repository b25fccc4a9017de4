import { sameType } from '../../typecheck/assignable.ts';
import { coreOf } from '../../typecheck/unify.ts';
import { printType } from '../../types/print.ts';
import type { Type } from '../../types/type.ts';
import type { BuildState } from '../build/build-state.ts';
import type { FieldModel, ObjectModel } from '../build/model.ts';
import { capitalised } from '../build/type-registry.ts';
import type { NodeDeclaration } from '../declare/declarations.ts';
import { listWith } from './checks.ts';
import { external, hasOwn } from './directives.ts';
import { isOnlySent, sameValues, sentField } from './external-field.ts';

/** Declares each field that a node's fields require, unless its author has. */
export function addExternals(node: NodeDeclaration, object: ObjectModel, build: BuildState): void {
  const { types, problems } = build;
  const declarations = build.fieldsOf(node);
  const added = new Map<string, Type>();
  for (const declaration of declarations) {
    const where = `${object.name}.${declaration.name}`;
    if (isOnlySent(declaration) && declaration.type) {
      if (declaration.rule || coreOf(declaration.type).kind === 'node') {
        const message =
          'An external field with no expression can neither give a node nor have a rule.';
        problems.push({ where, message, fix: 'Give it an expression, or a t.record as its type.' });
      }
    }
    const list = isOnlySent(declaration) && listWith(node, declaration.name);
    if (list) {
      const message = `It is ${list}, but has no value in this subgraph.`;
      problems.push({ where, message, fix: "Give it an expression: this subgraph's copy of it." });
    }
    for (const [name, own] of Object.entries(declaration.requires ?? {})) {
      const known = added.get(name);
      const declared = declarations.find((each) => each.name === name);
      const field = object.fields.get(name);
      if (known) {
        const message = `It requires "${name}" with another type than an earlier field does.`;
        if (!sameType(known, own)) problems.push({ where, message });
      } else if (!declared) {
        added.set(name, own);
        const type = types.result(own, object.name + capitalised(name), where);
        const sent = sentField(
          object.name,
          { name, args: {}, type, directives: [external()] },
          own,
        );
        types.checkName(name, where);
        types.uses(sent, 'FIELD_DEFINITION', where);
        (object.fields as Map<string, FieldModel>).set(name, sent);
      } else if (!hasOwn(declared, 'external')) {
        const message = `It requires "${name}", which is a field of this subgraph's own.`;
        const fix = `Read it from self or, if another subgraph owns it, give it { directives: [external()] }.`;
        problems.push({ where, message, fix });
      } else if (field) {
        const type = declared.expr ? (field.listed ?? field).type : (declared.type ?? field.type);
        const message = `It requires "${name}" as ${printType(own)}, but that field is ${printType(type)}.`;
        if (!sameValues(type, own)) problems.push({ where, message, fix: 'Give both one type.' });
      }
    }
  }
}
