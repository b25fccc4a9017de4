import type { Checked, Expr } from '../../../expr/expr.ts';
import { printBriefly } from '../../../expr/print.ts';
import { checkedNodes } from '../../../high/build/expressions.ts';
import { underRule } from '../../../high/build/field-rules.ts';
import { fieldsOf, interfacesOf } from '../../../high/build/inheritance.ts';
import type {
  Declarations,
  FieldDeclaration,
  TypeWithFields,
} from '../../../high/declare/declarations.ts';
import type { HighModel } from '../../../high/model.ts';
import { subscriptionRootOf } from '../../../high/subscription/declare.ts';
import { check } from '../../../typecheck/check.ts';
import type { CheckScope } from '../../../typecheck/checker.ts';
import { required, type Type } from '../../../types/type.ts';
import type { Mismatch } from './changes.ts';
import { expressionOf, fieldRule, ITEM, originsOf, type Path } from './origins.ts';

/** A field that an author declared, and the part of its value that a field of the schema shows. */
interface Source {
  readonly coordinate: string;
  readonly holder: TypeWithFields | undefined;
  readonly field: FieldDeclaration;
  readonly path: Path;
}

/** Tells why the fields of a graph have the types that they have. */
export class ResultCauses {
  readonly #graph: Declarations;
  readonly #nodes: CheckScope['nodes'];
  /** By coordinate. The fields of a record come from the first field that gives the record. */
  readonly #sources = new Map<string, Source>();

  constructor(graph: Declarations, model: HighModel) {
    this.#graph = graph;
    this.#nodes = checkedNodes(graph);
    const add = (
      name: string,
      fields: readonly FieldDeclaration[],
      holder?: TypeWithFields,
    ): void => {
      for (const field of fields) {
        const source = { coordinate: `${name}.${field.name}`, holder, field, path: [] };
        this.#add(source.coordinate, source, model.objects.get(name)?.fields.get(field.name)?.type);
      }
    };
    for (const own of [...graph.nodes, ...graph.interfaces]) {
      add(own.name, fieldsOf(own, graph, []), own);
    }
    add('Query', graph.query);
    add(subscriptionRootOf(graph), graph.subscriptions);
    for (const { name, fields, edgeName, edgeFields } of graph.connections) {
      add(name, fields);
      add(edgeName, edgeFields);
    }
  }

  /** None for a field that the library writes. */
  of(coordinate: string, { isOtherType, nullDepths }: Mismatch): string[] {
    const source = this.#sources.get(coordinate);
    if (!source) return [];
    const { holder, field, path } = source;
    const checked = this.checked(coordinate);
    const origins = (question: 'type' | 'null', at: Path): string[] =>
      checked ? originsOf(this.#graph, question, checked, at) : [];
    const orItself = (found: string[]): string[] =>
      found.length > 0 ? found : [expressionOf(source.coordinate, field.expr, field.type)];
    const inherited = (holder ? interfacesOf(holder) : [])
      .flatMap(({ fields }) => fields)
      .flatMap(({ name, rule }) => (name === field.name && rule ? [fieldRule(rule)] : []));
    const whyNull = (depth: number): string[] => {
      const at = [...path, ...Array<typeof ITEM>(depth).fill(ITEM)];
      return orItself([...(at.length === 0 ? inherited : []), ...origins('null', at)]);
    };
    const whyType = isOtherType ? orItself(field.type ? [] : origins('type', path)) : [];
    return [...whyType, ...nullDepths.flatMap(whyNull)];
  }

  /** The expression behind a field, as its author wrote it. */
  expression(coordinate: string): string | undefined {
    const expr = this.#sources.get(coordinate)?.field.expr;
    return expr && printBriefly(expr);
  }

  /** Undefined if it reads more than `self` and its arguments, as an event. */
  checked(coordinate: string): Checked | undefined {
    const source = this.#sources.get(coordinate);
    const expr: Expr | undefined = source && underRule(source.field);
    if (!source || !expr) return undefined;
    const { args, type, origin = source.holder } = source.field;
    const scope: CheckScope = {
      low: this.#graph.low,
      context: this.#graph.context,
      args: Object.fromEntries(Object.entries(args).map(([name, own]) => [name, own.type])),
      variables: new Map(origin ? [[origin.self, origin.over]] : []),
      nodes: this.#nodes,
    };
    // Its declared type would hide what the expression itself gives.
    return check(expr, scope).checked ?? (type && check(expr, scope, type).checked);
  }

  #add(coordinate: string, source: Source, type: Type | undefined): void {
    if (this.#sources.has(coordinate)) return;
    this.#sources.set(coordinate, source);
    let { path } = source;
    let shape = type && required(type);
    for (; shape?.kind === 'list'; shape = required(shape.of)) path = [...path, ITEM];
    if (shape?.kind !== 'record') return;
    for (const [name, own] of Object.entries(shape.fields)) {
      this.#add(`${shape.name}.${name}`, { ...source, path: [...path, name] }, own);
    }
  }
}
