import type { Checked, Lambda } from '../../expr/expr.ts';
import { operators } from '../../expr/operators/index.ts';
import { checkSeparator } from '../../expr/operators/lists.ts';
import { checkFraction } from '../../expr/operators/statistics.ts';
import { NOW } from '../../expr/term/now.ts';
import { filter, order, skip, take } from '../../expr/term/rows.ts';
import type { Term } from '../../expr/term/term.ts';
import * as terms from '../../expr/term/terms.ts';
import { factsOf } from '../../expr/term/traverse.ts';
import type { TableModel } from '../../low/model.ts';
import { t } from '../../types/t.ts';
import { required, type Type } from '../../types/type.ts';
import { asRule } from '../stored/rules.ts';
import type { Environment } from './environment.ts';
import { distinct, groupBy, positions } from './groups.ts';
import {
  concat,
  each,
  filterList,
  first,
  flatMap,
  itemAt,
  listOfItems,
  mapList,
  reverseList,
  withOneAbsence,
} from './lists.ts';
import { isLarge, sharedIn, withListOnce } from './sharing.ts';
import { allRows, get, rowByKey } from './tables.ts';
import { reduce, toTerm } from './to-term.ts';
import { choose, data, isLeaf, mapLeaves, mapPresent, NOTHING, type Value } from './value.ts';
import { visibleRows } from './visible.ts';
import { walkFrom } from './walk.ts';

type Of<Kind extends Checked['kind']> = Checked & { readonly kind: Kind };
type CheckedLambda = Lambda<{ readonly type: Type }>;

function contextTerm(name: string, type: Type): Term {
  const key = `context.${name}`;
  return { kind: 'request', name: key, key, read: ({ context }) => context[name], type };
}

/** Evaluates a checked expression as far as can be done with no data. */
export function normalise(expr: Checked, env: Environment): Value {
  const known = env.shared?.get(expr);
  if (known) return known;
  const parts = sharedIn(expr).filter((part) => !env.shared?.has(part));
  if (parts.length === 0) return normaliseByKind(expr, env);
  const shared = new Map(env.shared);
  const bindings = parts.map((part) => {
    const term = toTerm(normalise(part, { ...env, shared: new Map(shared) }), part.type);
    const variable = { name: 'shared' };
    shared.set(part, data(terms.variableTerm(variable, part.type)));
    return { variable, term };
  });
  const body = toTerm(normaliseByKind(expr, { ...env, shared }), expr.type);
  return data(
    bindings.reduceRight((inner, { variable, term }) => terms.letIn(variable, term, inner), body),
  );
}

function normaliseByKind(expr: Checked, env: Environment): Value {
  const value = (part: Checked): Value => normalise(part, env);
  const term = (part: Checked): Term => toTerm(value(part), part.type);
  const termFor = (lambda: CheckedLambda, item: Value): Term =>
    toTerm(applier(lambda, env)(item), lambda.body.type);
  switch (expr.kind) {
    case 'literal':
      return data(terms.literal(expr.value, expr.type));
    case 'variable':
      return env.variables.get(expr.variable) as Value;
    case 'argument':
      return env.argument(expr.name);
    case 'context':
      return data(contextTerm(expr.name, expr.type));
    case 'root': {
      const definition = env.low.values.get(expr.name);
      if (!definition) return allRows(env.low, expr.name);
      return data({ kind: 'call', definition, operands: [], type: expr.type });
    }
    case 'get':
      return get(value(expr.of), expr.name);
    case 'record':
      return { kind: 'record', field: (name) => value(expr.fields[name] as Checked) };
    case 'list':
      return listOfItems(expr.items.map((item) => asItem(value(item), expr.type)));
    case 'if':
    case 'ifSome': {
      const merged = withListOnce(expr);
      if (merged) return value(merged);
      if (expr.kind === 'if') {
        const test = term(expr.test);
        return choose(expr.isRule ? asRule(test) : test, value(expr.yes), value(expr.no));
      }
      return mapPresent(subject(expr.of, expr.no, env), applier(expr.yes, env), value(expr.no));
    }
    case 'orElse': {
      const { of, fallback } = expr;
      if (of.kind === 'orElse' && !isLeaf(of.type)) {
        // Grouped to the right, each fallback is tested by itself.
        return value({ ...expr, of: of.of, fallback: { ...expr, of: of.fallback } });
      }
      return mapPresent(subject(of, fallback, env), (present) => present, value(fallback));
    }
    case 'isNull':
      if (isLeaf(expr.of.type)) return data(terms.isNull(term(expr.of)));
      return mapPresent(value(expr.of), () => data(terms.FALSE), data(terms.TRUE));
    case 'call': {
      const { definition } = expr;
      const operands = expr.operands.map((operand, at) =>
        toTerm(value(operand), definition.params[at] as Type),
      );
      return data({ kind: 'call', definition, operands, type: expr.type });
    }
    case 'apply': {
      const operands = expr.operands.map(term);
      if (expr.operator === 'and') return data(operands.reduce(terms.and));
      if (expr.operator === 'not') return data(terms.not(operands[0] as Term));
      if (expr.operator === 'or') return data(operands.reduce(terms.or));
      const { checks } = operators[expr.operator];
      const checked = operands.map((operand, at) => withCheck(operand, checks?.[at]));
      return data(terms.apply(expr.operator, checked, expr.type));
    }
    case 'in':
      return data(membership(term(expr.of), expr.list, env));
    case 'as':
      return value(expr.of);
    case 'node':
      return asNode(expr.name, value(expr.of), expr.of.type, env);
    case 'find':
      return find(expr, env);
    case 'concat':
      return concat(listsOf(expr).map(value));
    case 'each':
      return each(value(expr.of), (item) => asItem(applier(expr.lambda, env)(item), expr.type));
    case 'flatMap':
      return flatMap(value(expr.of), applier(expr.lambda, env));
    case 'filter':
      return filterList(value(expr.of), (item) => termFor(expr.lambda, item));
    case 'orderBy':
      return mapList(value(expr.of), ({ rows, item }) => {
        const keys = expr.keys.map((key) => ({
          ...key,
          key: termFor({ variable: expr.variable, body: key.key }, item),
        }));
        return { rows: order(rows, keys), item };
      });
    case 'take':
    case 'skip': {
      const list = value(expr.of);
      const count = toTerm(value(expr.count), t.int);
      const cut = expr.kind === 'take' ? take : skip;
      return mapList(list, ({ rows, item }) => ({ rows: cut(rows, count), item }));
    }
    case 'first':
      return first(value(expr.of));
    case 'last':
      return first(reverseList(value(expr.of)));
    case 'at':
      return itemAt(value(expr.of), () => term(expr.index));
    case 'reverse':
      return reverseList(value(expr.of));
    case 'groupBy':
    case 'distinct': {
      const keying = { low: env.low, type: expr.lambda.body.type, of: applier(expr.lambda, env) };
      return (expr.kind === 'groupBy' ? groupBy : distinct)(value(expr.of), keying);
    }
    case 'positions':
      return positions(value(expr.of));
    case 'walk': {
      const { maxDepth } = expr;
      return walkFrom(value(expr.of), applier(expr.lambda, env), () => maxDepth && term(maxDepth));
    }
    case 'join': {
      const separator = withCheck(term(expr.separator), checkSeparator);
      return data(terms.apply('joinText', [term(expr.of), separator], t.string));
    }
    case 'isEmpty':
      return data(terms.not(reduce(value(expr.of), 'exists', t.boolean)));
    case 'median':
    case 'percentile':
      return data(
        reduce(value(expr.of), 'percentile', expr.type, ({ rows, item }) => ({
          rows,
          item: termFor(expr.lambda, item),
          fraction:
            expr.kind === 'percentile'
              ? withCheck(term(expr.fraction), checkFraction)
              : terms.literal(0.5, t.float),
        })),
      );
    case 'count':
      return data(reduce(value(expr.of), 'count', t.int));
    case 'some':
      return data(some(value(expr.of), (item) => termFor(expr.lambda, item)));
    case 'every':
      return data(terms.not(some(value(expr.of), (item) => terms.not(termFor(expr.lambda, item)))));
    case 'sum':
    case 'avg':
    case 'min':
    case 'max':
    case 'stddev':
      return data(
        reduce(value(expr.of), expr.kind, expr.type, ({ rows, item }) => ({
          rows,
          item: { ...termFor(expr.lambda, item), type: expr.lambda.body.type },
        })),
      );
    case 'field':
      throw new Error("A field's reference is inlined before it is planned.");
    case 'visible':
      return visibleRows(expr, env, normalise);
    case 'tableCall': {
      const params = [...(env.low.tables.get(expr.name)?.params ?? [])];
      return allRows(env.low, expr.name, () =>
        params.map(([name, { type }]) => toTerm(value(expr.args[name] as Checked), type)),
      );
    }
    case 'now':
      return data(NOW);
    case 'shorthand':
    case 'unknownMethod':
    case 'invalid':
      throw new Error('An expression that failed its check cannot be planned.');
  }
}

/** An operand that reads no row is checked in the process, even if its operator runs in SQL. */
function withCheck(operand: Term, check: ((value: never) => unknown) | undefined): Term {
  if (!check || operand.kind === 'literal' || factsOf(operand).free.size > 0) return operand;
  return terms.native('checked', check, [operand], operand.type);
}

/** A chain of `concat` makes one union: PostgreSQL multiplies its estimates for nested ones. */
function listsOf(expr: Checked): readonly Checked[] {
  if (expr.kind === 'concat') return expr.lists.flatMap(listsOf);
  const merged = expr.kind === 'if' || expr.kind === 'ifSome' ? withListOnce(expr) : undefined;
  return merged ? listsOf(merged) : [expr];
}

/** Whether any item of a list meets the condition. */
export function some(list: Value, condition: (item: Value) => Term): Term {
  return reduce(list, 'exists', t.boolean, ({ rows, item }) => ({
    rows: filter(rows, condition(item)),
  }));
}

function applier({ variable, body }: CheckedLambda, env: Environment): (item: Value) => Value {
  return (item) => {
    // Where a handle is used inside itself, what was shared may read the variable's outer value.
    const shared = env.variables.has(variable) ? new Map() : (env.shared ?? new Map());
    return normalise(body, {
      ...env,
      shared,
      variables: new Map(env.variables).set(variable, item),
    });
  };
}

/** A scalar is settled before it is tested, or what follows would be copied into its branches. */
function subject(expr: Checked, fallback: Checked, env: Environment): Value {
  const value = normalise(expr, env);
  if (isLeaf(expr.type)) return data(toTerm(value, expr.type));
  return isLarge(fallback) ? withOneAbsence(value) : value;
}

function membership(of: Term, list: Checked, env: Environment): Term {
  const value = normalise(list, env);
  const itemType = list.type.kind === 'list' ? list.type.of : list.type;
  if (required(itemType).kind === 'never') return terms.FALSE;
  if (value.kind === 'data' || (value.kind === 'list' && value.items)) {
    return { kind: 'in', of, list: toTerm(value, list.type), type: t.boolean };
  }
  return some(value, (item) => terms.equals(toTerm(item, itemType), of));
}

function asNode(name: string, value: Value, type: Type, env: Environment): Value {
  const shape = required(type);
  if (shape.kind !== 'list') return env.node(name, value);
  return each(value, (item) => asItem(asNode(name, item, shape.of, env), shape));
}

/** A list drops hidden nodes, unless it can hold null: a gap would tell hidden from absent. */
function asItem(item: Value, list: Type): Value {
  const shape = required(list);
  if (shape.kind !== 'list' || shape.of.kind !== 'optional') return item;
  return mapLeaves(item, (leaf) => (leaf.kind === 'hidden' ? NOTHING : leaf));
}

function find(expr: Of<'find'>, env: Environment): Value {
  const row = required(expr.type);
  const table = env.low.tables.get(row.kind === 'row' ? row.table : '') as TableModel;
  const fields = (expr.key as Of<'record'>).fields;
  const key = table.key.map((column) => {
    const part = fields[column] as Checked;
    return toTerm(normalise(part, env), part.type);
  });
  if (expr.of.kind === 'root') return rowByKey(env.low, table.name, key);
  const hasKey = (item: Value): Term =>
    table.key
      .map((column, at) => {
        const own = toTerm(get(item, column), table.columns.get(column) as Type);
        return terms.equals(own, key[at] as Term);
      })
      .reduce(terms.and);
  return first(filterList(normalise(expr.of, env), hasKey));
}
