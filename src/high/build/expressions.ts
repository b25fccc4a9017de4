import type { Stores } from '../../derive/capabilities.ts';
import { inlineReferences, TOO_MANY_COPIES } from '../../derive/normal/inlining.ts';
import { normalise } from '../../derive/normal/normalise.ts';
import { newRow } from '../../derive/normal/tables.ts';
import { toTerm } from '../../derive/normal/to-term.ts';
import { data, type Value } from '../../derive/normal/value.ts';
import { asRule } from '../../derive/stored/rules.ts';
import type { Expr, Variable } from '../../expr/expr.ts';
import { and, FALSE, variableTerm } from '../../expr/term/terms.ts';
import { check } from '../../typecheck/check.ts';
import type { CheckScope } from '../../typecheck/checker.ts';
import type { Problem } from '../../typecheck/problem.ts';
import { t } from '../../types/t.ts';
import type { Argument, Type } from '../../types/type.ts';
import type { Declarations, NodeDeclaration } from '../declare/declarations.ts';
import { sourceTypeOf } from '../relay/declare-connection.ts';
import { defaultSite } from './call-site.ts';
import { membersByName } from './inheritance.ts';
import type { Reading } from './model.ts';
import { whyNotInSql } from './requirements.ts';
import { asNode, type Rule } from './rules.ts';

/** What has fields: a node, an interface, a connection, an edge, or the root. */
export interface Holder {
  readonly name: string;
  readonly self: Variable | undefined;
  readonly over: Type | undefined;
}

/** What an expression may read, and what it must give. */
export interface ExpressionOptions extends Partial<Pick<Holder, 'self' | 'over'>> {
  readonly args?: Readonly<Record<string, Argument>>;
  /** One more variable, whose value follows from `self`. */
  readonly bound?: {
    readonly variable: Variable;
    readonly type: Type;
    value(self: Value): Value;
  };
  readonly expected: Type | undefined;
  /** Its place, for problems. */
  readonly where: string;
  readonly mayWrite?: boolean;
}

/** What the checker knows of a graph's nodes, abstract types and connections. */
export function checkedNodes(graph: Declarations): CheckScope['nodes'] {
  const nodes = new Map<string, NonNullable<ReturnType<CheckScope['nodes']['get']>>>();
  // Of two with one name, the first is the one that is built.
  for (const { name, over, rules } of graph.nodes.toReversed()) {
    nodes.set(name, { kind: 'node', over, guarded: rules.length > 0 });
  }
  for (const [name, members] of membersByName(graph))
    nodes.set(name, { kind: 'abstract', members });
  for (const connection of graph.connections) {
    nodes.set(connection.name, { kind: 'node', over: sourceTypeOf(connection), guarded: false });
  }
  return nodes;
}

/** Checks a graph's expressions, and gives them their meaning, with each node under its rule. */
export class Expressions {
  readonly #graph: Declarations & Stores;
  readonly #problems: Problem[];
  readonly #nodes: CheckScope['nodes'];
  readonly #rules = new Map<string, Rule>();
  /** The nodes whose rules are being applied, outermost first. */
  readonly #applying: string[] = [];

  constructor(graph: Declarations & Stores, problems: Problem[]) {
    this.#graph = graph;
    this.#problems = problems;
    this.#nodes = checkedNodes(graph);
    for (const node of graph.nodes) {
      if (node.rules.length > 0) this.#rules.set(node.name, this.#rule(node));
    }
  }

  /** Undefined if the expression is wrong, in which case its problems are reported. */
  read(expr: Expr, options: ExpressionOptions): Reading | undefined {
    const { self, over, args = {}, bound, expected, where } = options;
    const { low, context } = this.#graph;
    const types = new Map(self && over ? [[self, over]] : []);
    if (bound) types.set(bound.variable, bound.type);
    const scope: CheckScope = {
      low,
      context,
      args: Object.fromEntries(Object.entries(args).map(([key, { type }]) => [key, type])),
      variables: types,
      nodes: this.#nodes,
      mayWrite: options.mayWrite,
    };
    const { checked, problems } = check(expr, scope, expected);
    for (const problem of problems) this.#report({ where, ...problem });
    if (!checked) return undefined;
    const inlined = inlineReferences(checked);
    if (!inlined) return this.#report({ where, ...TOO_MANY_COPIES });
    return {
      args,
      type: checked.type,
      references: inlined.targets,
      value: (own, site) => {
        const variables = new Map(self ? [[self, own]] : []);
        if (bound) variables.set(bound.variable, bound.value(own));
        return normalise(inlined.expr, {
          low,
          variables,
          argument: (name) => site.argument(name),
          node: (name, value) => this.asNode(name, value),
        });
      },
    };
  }

  /** Reads a condition that guards something. It compares as it would in a filter. */
  readRule(expr: Expr, options: Omit<ExpressionOptions, 'expected'>): Reading | undefined {
    const reading = this.read(expr, { ...options, expected: t.boolean });
    if (!reading) return undefined;
    const value: Reading['value'] = (self, site) =>
      data(asRule(toTerm(reading.value(self, site), t.boolean)));
    return { ...reading, value };
  }

  asNode(name: string, value: Value): Value {
    if (this.#nodes.get(name)?.kind === 'abstract') return value;
    return asNode(name, value, this.#rules.get(name));
  }

  /** A rule that only the process could apply would leave gaps in pages, and be missed by counts. */
  checkRules(): void {
    for (const { name, self, over } of this.#graph.nodes) {
      const rule = this.#rules.get(name);
      if (!rule) continue;
      const { low } = this.#graph;
      // Applying a rule is what shows a circle, and `whyNotInSql` applies only those over tables.
      if (over.kind === 'record') rule(data(variableTerm(self, over)));
      else if (low.tables.get(over.table)?.store.kind === 'source') rule(newRow(low, over.table));
      const reading: Reading = { args: {}, type: t.boolean, value: (self) => data(rule(self)) };
      const obstacle = whyNotInSql(this.#graph, over, reading);
      if (!obstacle) continue;
      this.#problems.push({
        where: `${name}.rule`,
        message: `A rule must run in SQL, but ${obstacle.reason}.`,
        fix: 'Give the function a sql twin, or work the value out beforehand and pass it in the context.',
      });
    }
  }

  /** A field's problem is met again by each expression that refers to the field. */
  #report(problem: Problem): undefined {
    const { where, expression, message } = problem;
    const isSame = (known: Problem): boolean =>
      known.where === where && known.expression === expression && known.message === message;
    if (!this.#problems.some(isSame)) this.#problems.push(problem);
    return undefined;
  }

  #rule({ name, self, over, rules }: NodeDeclaration): Rule {
    const where = `${name}.rule`;
    const readings = rules.map((rule) => this.readRule(rule, { self, over, where }));
    const applying = this.#applying;
    return (row) => {
      if (applying.includes(name)) {
        const others = applying.slice(applying.indexOf(name) + 1);
        const through =
          others.length > 0 ? ` through the rule of ${others.join(' and then ')}` : '';
        const message = `It reaches ${name} again${through}, so it would have no end.`;
        const fix = `Read the rows themselves, not ${name}.visible(…) or ${name}.from(…).`;
        if (!this.#problems.some((known) => known.where === where))
          this.#problems.push({ where, message, fix });
        return FALSE;
      }
      applying.push(name);
      try {
        return readings
          .map((reading) =>
            reading ? toTerm(reading.value(row, defaultSite({})), t.boolean) : FALSE,
          )
          .reduce(and);
      } finally {
        applying.pop();
      }
    };
  }
}
