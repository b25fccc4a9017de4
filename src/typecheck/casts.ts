import { printBriefly } from '../expr/print.ts';
import { didYouMean } from '../types/suggest.ts';
import type { Type } from '../types/type.ts';
import { type Checker, type ExprOf, type Inferred, settled } from './checker.ts';
import { conform } from './conform.ts';
import { coreOf, firm, withCore } from './unify.ts';
import { conversionFix, reportUnmet, reportWrongType } from './wording.ts';

export function inferAs(checker: Checker, expr: ExprOf<'as'>): Inferred | undefined {
  const { target } = expr;
  const to = coreOf(target);
  const value = checker.infer(expr.of, to);
  if (!value) return undefined;
  const demand = { by: expr, expected: target };
  const from = coreOf(value.loose);
  const changesBase = from.kind === 'scalar' && to.kind === 'scalar' && from.base !== to.base;
  if (changesBase && firm(from) === from) {
    const fix = conversionFix(printBriefly(expr.of), from, to) ?? 'as(…) converts nothing.';
    return reportWrongType(checker, value, demand, fix);
  }
  // A target with optionals or lists of its own spells out the whole type.
  const type = to === target ? withCore(value.checked.type, target) : target;
  const of = conform(checker, value, type, demand);
  return of && settled(expr, { kind: 'as', of, target, type });
}

export function inferNode(
  checker: Checker,
  expr: ExprOf<'node' | 'visible'>,
): Inferred | undefined {
  const { name } = expr;
  const { nodes } = checker.scope;
  const node = nodes.get(name);
  const over = node?.kind === 'node' ? node.over : undefined;
  const value = checker.infer(expr.of, over?.kind === 'record' ? over : undefined);
  if (!node) {
    return checker.report(expr, {
      message: `This graph has no node "${name}".${didYouMean(name, nodes.keys())}`,
      fix: 'Use a node that was declared on the same high graph.',
    });
  }
  if (!value) return undefined;
  const own = value.checked.type;
  const core = coreOf(own);
  const text = (): string => printBriefly(expr.of);
  const wrapped = (guarded: boolean): Type =>
    withCore(own, { kind: 'node', names: [name], guarded });

  if (node.kind === 'node') {
    const demand = { by: expr, expected: node.over };
    if (core.kind === 'node') {
      const fix = 'It is a node already. Give what it was made from.';
      return reportWrongType(checker, value, demand, fix);
    }
    if (node.over.kind === 'row' && core.kind !== 'never') {
      const { table } = node.over;
      if (core.kind !== 'row' || core.table !== table) {
        const [holder] =
          Object.entries(core.kind === 'record' ? core.fields : {}).find(
            ([, field]) => field.kind === 'row' && field.table === table,
          ) ?? [];
        const fix =
          holder && own.kind === 'list'
            ? `Take the row of each: each(${printBriefly(expr.of)}, (item) => item.${holder})`
            : `Follow a link to ${table}, or look the row up: root.${table}.find(key)`;
        return reportWrongType(checker, value, demand, fix);
      }
    }
    const of = conform(checker, value, withCore(own, node.over), demand);
    return of && settled(expr, { kind: 'node', name, of, type: wrapped(node.guarded) });
  }

  const demand = { by: expr, expected: `one of its members (${node.members.join(', ')})` };
  if (core.kind !== 'node' && core.kind !== 'never') {
    const fix = `Make it a member first: ${name}.from(${node.members[0] ?? 'Node'}.from(${text()}))`;
    return reportWrongType(checker, value, demand, fix);
  }
  const names = core.kind === 'node' ? core.names : [];
  const nonMembers = names.filter((one) => one !== name && !node.members.includes(one));
  if (nonMembers.length > 0) {
    const listed = nonMembers.join(' or ');
    const fix = `Make ${nonMembers.join(' and ')} part of ${name}.`;
    return reportUnmet(checker, value, demand, `${text()} may be ${listed}.`, fix);
  }
  const type = wrapped(core.kind === 'node' && core.guarded);
  return settled(expr, { kind: 'node', name, of: value.checked, type });
}
