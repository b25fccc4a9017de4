import type { Checked, Expr, Variable } from '../../../expr/expr.ts';
import { printBriefly } from '../../../expr/print.ts';
import type { Declarations } from '../../../high/declare/declarations.ts';
import type { LinkModel, LowModel, TableModel } from '../../../low/model.ts';
import { coreOf } from '../../../typecheck/unify.ts';
import { printType } from '../../../types/print.ts';
import { listOf, required, type Type } from '../../../types/type.ts';

/** The step from a list to its items. Any other step is the name of a record's field. */
export const ITEM: unique symbol = Symbol('item');

/** The way from a value to a part of it. */
export type Path = readonly (string | typeof ITEM)[];

/** What a variable stands for. */
interface Binding {
  readonly expr: Checked;
  readonly path: Path;
  readonly scope: Scope;
}

/** Variables, and by name the arguments of a field that is referred to. */
type Scope = ReadonlyMap<Variable | string, Binding>;

/**
 * Follows a part of an expression's value back to what decides its type, or to what lets it be null.
 * Each origin is a sentence. There are none where the expression as a whole decides.
 */
export function originsOf(
  graph: Declarations,
  question: 'type' | 'null',
  whole: Checked,
  start: Path,
): string[] {
  const { low } = graph;
  const asksNull = question === 'null';
  /** Parts are shared, so to follow every way to each could take exponential time. */
  const known = new Map<Checked, { path: Path; scope: Scope; origins: string[] }>();

  function follow(expr: Checked, path: Path, scope: Scope): string[] {
    const type = typeAt(expr.type, path);
    if (!type || (asksNull && type.kind !== 'optional')) return [];
    const last = known.get(expr);
    const isSamePath =
      last?.path.length === path.length && path.every((s, i) => s === last.path[i]);
    if (last?.scope === scope && isSamePath) return last.origins;
    const origins = [...new Set(step(expr, type, path, scope))];
    known.set(expr, { path, scope, origins });
    return origins;
  }

  function step(expr: Checked, type: Type, path: Path, scope: Scope): string[] {
    const into = (part: Checked, to = path): string[] => follow(part, to, scope);
    const within = (body: Checked, to: Path, variable: Variable, of: Checked, at: Path): string[] =>
      follow(body, to, new Map(scope).set(variable, { expr: of, path: at, scope }));
    const [first, ...rest] = path;
    const isWhole = asksNull && path.length === 0;
    switch (expr.kind) {
      case 'variable':
      case 'argument': {
        const bound = scope.get(expr.kind === 'variable' ? expr.variable : expr.name);
        return bound ? follow(bound.expr, [...bound.path, ...path], bound.scope) : [];
      }
      case 'context':
        return [
          `The context's ${expr.name} ${asksNull ? 'may be null' : `is ${shown(expr.type)}`}.`,
        ];
      case 'get': {
        const holder = required(expr.of.type);
        if (holder.kind !== 'row') return into(expr.of, [expr.name, ...path]);
        const table = low.tables.get(holder.table) as TableModel;
        const link = table.links.get(expr.name);
        if (link) return asksNull ? whyLinkIsOptional(low, table, link) : [linkType(table, link)];
        if (isWhole) return [optionalColumn(table, expr.name)];
        return [columnType(table, expr.name)];
      }
      case 'field': {
        const given = [[expr.target.self, expr.of] as const, ...Object.entries(expr.args)];
        const inner: Scope = new Map(
          given.map(([key, of]) => [key, { expr: of, path: [], scope }]),
        );
        const { holder, name, type: declared } = expr.target;
        const found = declared && !asksNull ? [] : follow(expr.body, path, inner);
        return found.length > 0 ? found : [expressionOf(`${holder}.${name}`, expr.body, declared)];
      }
      case 'record':
        return typeof first === 'string' && expr.fields[first]
          ? into(expr.fields[first], rest)
          : [];
      case 'list':
        return expr.items.flatMap((item) => into(item, rest));
      case 'concat':
        return expr.lists.flatMap((list) => into(list));
      case 'if': {
        const rule = expr.isRule && isWhole ? [fieldRule(expr.test)] : [];
        return [...rule, ...into(expr.yes), ...into(expr.no)];
      }
      case 'ifSome': {
        const isAbsent = isWhole && expr.no.type.kind === 'optional';
        return [
          ...(isAbsent ? into(expr.of) : []),
          ...within(expr.yes.body, path, expr.yes.variable, expr.of, []),
          ...into(expr.no),
        ];
      }
      case 'orElse':
        return [...(isWhole ? [] : into(expr.of)), ...into(expr.fallback)];
      case 'each':
      case 'flatMap': {
        const to = expr.kind === 'each' ? rest : path;
        return within(expr.lambda.body, to, expr.lambda.variable, expr.of, [ITEM]);
      }
      case 'sum':
      case 'avg':
      case 'min':
      case 'max':
      case 'stddev':
      case 'median':
      case 'percentile':
        // Whatever its items are, an empty list has none.
        return asksNull
          ? []
          : within(expr.lambda.body, path, expr.lambda.variable, expr.of, [ITEM]);
      case 'first':
      case 'last':
      case 'at':
      case 'find':
        return isWhole ? [] : into(expr.of, [ITEM, ...path]);
      case 'filter':
      case 'orderBy':
      case 'take':
      case 'skip':
      case 'reverse':
      case 'distinct':
        return into(expr.of);
      case 'as':
        return asksNull ? into(expr.of) : [];
      case 'node':
      case 'visible': {
        if (!asksNull) return [];
        const rules = graph.nodes.find(({ name }) => name === expr.name)?.rules ?? [];
        const text = rules.map((rule) => printBriefly(rule)).join(' and ');
        return [...(text ? [`A rule may hide any ${expr.name}: ${text}`] : []), ...into(expr.of)];
      }
      case 'apply': {
        const core = shown(coreOf(type));
        return expr.operands
          .filter((operand) => asksNull || shown(coreOf(operand.type)) === core)
          .flatMap((operand) => into(operand, []));
      }
      case 'call': {
        const { name, returns } = expr.definition;
        return [`The function ${name} returns ${printType(returns)}.`];
      }
      default:
        return [];
    }
  }

  return follow(whole, start, new Map());
}

/** A node that a rule may hide is optional to clients, though not to expressions. */
function typeAt(type: Type | undefined, [first, ...rest]: Path): Type | undefined {
  if (!type) return undefined;
  if (first === undefined) {
    return type.kind === 'node' && type.guarded ? { kind: 'optional', of: type } : type;
  }
  const shape = required(type);
  if (first === ITEM) return shape.kind === 'list' ? typeAt(shape.of, rest) : undefined;
  return shape.kind === 'record' ? typeAt(shape.fields[first], rest) : undefined;
}

function whyLinkIsOptional(low: LowModel, table: TableModel, link: LinkModel): string[] {
  if (!link.isForeignKey) {
    return [`The link ${table.name}.${link.name} is a maybe, which may find no row.`];
  }
  const columns = link.on.filter(({ from }) => table.columns.get(from)?.kind === 'optional');
  const isHidden = low.tables.get(link.target)?.rowSecurity;
  return [
    ...columns.map(({ from }) => optionalColumn(table, from)),
    ...(isHidden ? [`The table ${link.target} has row-level security, which may hide a row.`] : []),
  ];
}

function linkType(table: TableModel, { name, target, cardinality }: LinkModel): string {
  const row: Type = { kind: 'row', table: target };
  return `The link ${table.name}.${name} gives ${shown(cardinality === 'many' ? listOf(row) : row)}.`;
}

function shown(type: Type): string {
  return printType(required(type));
}

// Changes are grouped by these sentences, so each cause has just one.

function optionalColumn(table: TableModel, column: string): string {
  return `The column ${table.name}.${column} may be null.`;
}

export function columnType(table: TableModel, column: string): string {
  return `The column ${table.name}.${column} is ${shown(table.columns.get(column) as Type)}.`;
}

export function fieldRule(rule: Expr): string {
  return `A rule makes a field null unless ${printBriefly(rule)}`;
}

export function expressionOf(
  coordinate: string,
  expr: Expr | undefined,
  declared: Type | undefined,
): string {
  if (declared) return `${coordinate} is declared with the type ${printType(declared)}.`;
  return expr ? `${coordinate} is ${printBriefly(expr)}` : `${coordinate} is declared so.`;
}
