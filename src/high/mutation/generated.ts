import { Access, guardedOf } from '../../engine/mutation/access.ts';
import { fieldsAtFault, refuse } from '../../engine/mutation/failures.ts';
import { GuardedWriter } from '../../engine/mutation/guarded-writer.ts';
import { argumentsAt, inputFields } from '../../engine/mutation/input-values.ts';
import { setColumns } from '../../engine/mutation/set-columns.ts';
import { planWrite } from '../../engine/mutation/verbs.ts';
import type { SqlStore } from '../../low/model.ts';
import { TableWriter } from '../../postgres/write/writer.ts';
import { t } from '../../types/t.ts';
import type { Argument } from '../../types/type.ts';
import type { MutationModel } from '../build/model.ts';
import type { BuildState } from './build-state.ts';
import type { GeneratedDeclaration } from './declarations.ts';
import { inputOf } from './input.ts';
import { payloadOf } from './payload.ts';
import { targetOf } from './target.ts';

type Arguments = { readonly input: Readonly<Record<string, unknown>> };

/** A create, an update, an upsert or a delete. Undefined if it has problems. */
export function buildGenerated(
  name: string,
  declaration: GeneratedDeclaration,
  build: BuildState,
): Omit<MutationModel, 'failures'> | undefined {
  const { types, problems } = build;
  const { expressions } = build.fields;
  const { kind, isBulk, documentation } = declaration;
  const where = `Mutation.${name}`;
  const before = problems.length;
  types.checkName(name, where);
  const target = targetOf(declaration, where, build);
  if (!target || problems.length > before) return undefined;
  const { node, table } = target;
  const self = { variable: node.self, type: node.over };
  const rule =
    declaration.rule &&
    expressions.read(declaration.rule, { self, args: {}, expected: t.boolean, where });
  const planSet = setColumns(declaration, table, where, expressions);
  const input = inputOf(name, declaration, target, build);
  if (!input || problems.length > before) return undefined;

  const args: Record<string, Argument> = { input: { kind: 'argument', type: input.type } };
  types.uses(documentation, 'FIELD_DEFINITION', where);
  types.arguments(args, 'ARGUMENT_DEFINITION', where);
  const linked = guardedOf(target.references, target).flatMap(({ link }) => link.on);
  const writer = new TableWriter(
    table,
    linked.map(({ from }) => from),
  );
  return {
    field: { ...documentation, name, args, ...payloadOf(name, declaration, target, build) },
    database: (table.store as SqlStore).database,
    plan(site) {
      const given = argumentsAt(site, args);
      const access = new Access(target, rule, expressions, site);
      const rows = new GuardedWriter(target, writer, access);
      const complete = planSet(site);
      const isChecked = access.isGuarded || linked.length > 0 || declaration.set.size > 0;
      const write = planWrite({
        declaration,
        target,
        input,
        site,
        access,
        rows,
        isChecked,
        complete,
      });
      return {
        loneTable: isBulk || kind === 'upsert' || isChecked ? undefined : table,
        async run(writing) {
          const { input: own } = given.read(writing.request) as Arguments;
          const keys = await write(writing, own);
          const clientMutationId = own.clientMutationId ?? null;
          return { written: isBulk ? keys : keys[0], clientMutationId };
        },
        refuse(violation, request) {
          const values = given.read(request) as Arguments;
          const written = [...inputFields(args, values)].filter(
            ({ path }) => !input.selectors.includes(path[1] as string),
          );
          const fields =
            kind === 'delete'
              ? input.selectors.map((field) => `input.${field}`)
              : fieldsAtFault(violation, written);
          return refuse(violation, fields, declaration, { args: values, context: request.context });
        },
      };
    },
  };
}
