import type { Checked, Expr, Variable } from '../expr/expr.ts';
import { type CheckScope, check } from '../typecheck/check.ts';
import type { Problem } from '../typecheck/mistake.ts';
import { normalise } from '../typecheck/normal/normalise.ts';
import { mapPresent, type Value } from '../typecheck/normal/value.ts';
import { coreOf } from '../typecheck/unify.ts';
import type { RecordType, RowType, Type } from '../types/type.ts';
import type { Declarations, FieldDeclaration, TransformDeclaration } from './declarations.ts';
import { membersByName } from './inheritance.ts';
import type { FieldModel, Signature } from './model.ts';
import { requirementsOf } from './requirements.ts';
import { capitalised, type TypeRegistry } from './type-registry.ts';

/** What has fields: a node, an interface, or the root. */
export interface Holder {
  readonly name: string;
  readonly self: Variable | undefined;
  readonly over: RowType | RecordType | undefined;
}

type Self = { readonly variable: Variable; readonly type: Type } | undefined;

/** Checks fields, and makes each a function from `self` to its value. */
export class FieldBuilder {
  readonly #graph: Declarations;
  readonly #types: TypeRegistry;
  readonly #problems: Problem[];
  readonly #nodes: CheckScope['nodes'];
  /** An interface's field is built once, however many inherit it. */
  readonly #built = new Map<FieldDeclaration, Signature | FieldModel | undefined>();

  constructor(graph: Declarations, types: TypeRegistry, problems: Problem[]) {
    this.#graph = graph;
    this.#types = types;
    this.#problems = problems;
    const nodes = new Map<string, NonNullable<ReturnType<CheckScope['nodes']['get']>>>();
    for (const { name, over } of graph.nodes.toReversed())
      nodes.set(name, { kind: 'node', over, guarded: false });
    for (const [name, members] of membersByName(graph))
      nodes.set(name, { kind: 'abstract', members });
    this.#nodes = nodes;
  }

  /** A field of a node or of the root. */
  field(holder: Holder, declaration: FieldDeclaration): FieldModel | undefined {
    if (declaration.expr) return this.signature(holder, declaration) as FieldModel | undefined;
    this.#problems.push({
      where: `${holder.name}.${declaration.name}`,
      message: "It has no expression, which only an interface's field can do without.",
      fix: 'Give one after the options: field({ … }, self.name)',
    });
    return undefined;
  }

  /** A field of an interface, which may have no expression. */
  signature(holder: Holder, declaration: FieldDeclaration): Signature | undefined {
    if (!this.#built.has(declaration)) {
      this.#built.set(declaration, this.#build(declaration.origin ?? holder, declaration));
    }
    return this.#built.get(declaration);
  }

  transform({ value, ...declaration }: TransformDeclaration): FieldModel | undefined {
    const { name, args, type, expr } = declaration;
    const where = `@${name}`;
    this.#types.arguments(args, 'ARGUMENT_DEFINITION', where);
    this.#types.result(type, type.name, where);
    const self = { variable: value, type };
    const checked = this.#check(expr, self, args, type, where);
    if (!checked) return undefined;
    const field = { ...declaration, value: this.#valueOf(checked, self) };
    this.#checkReads(field, type, where);
    return field;
  }

  #build(holder: Holder, declaration: FieldDeclaration): Signature | FieldModel | undefined {
    const { name, args, expr, description, deprecated, directives } = declaration;
    const where = `${holder.name}.${name}`;
    const before = this.#problems.length;
    this.#types.checkName(name, where);
    this.#types.uses(declaration, 'FIELD_DEFINITION', where);
    this.#types.arguments(args, 'ARGUMENT_DEFINITION', where);
    const self = holder.self && holder.over && { variable: holder.self, type: holder.over };
    const stated = declaration.type ?? this.#inheritedType(holder, declaration);
    const checked = expr && this.#check(expr, self, args, stated, where);
    const found = expr ? checked?.type : stated;
    if (!expr && !stated) {
      const fix = 'Give it one of them: field({ type: t.string })';
      this.#problems.push({ where, message: 'It has neither an expression nor a type.', fix });
    }
    if (!found) return undefined;
    const type = this.#types.result(found, holder.name + capitalised(name), where);
    if (this.#problems.length > before) return undefined;
    const signature = { name, args, type, description, deprecated, directives };
    if (!checked) return signature;
    const field = { ...signature, value: this.#valueOf(checked, self) };
    this.#checkReads(field, holder.over, where);
    return field;
  }

  /** Not for nodes: an implementer may give a narrower one than its interface does. */
  #inheritedType(holder: Holder, { overrides }: FieldDeclaration): Type | undefined {
    const type = overrides && this.signature(holder, overrides)?.type;
    return type && coreOf(type).kind !== 'node' ? type : undefined;
  }

  #check(
    expr: Expr,
    self: Self,
    args: FieldDeclaration['args'],
    expected: Type | undefined,
    where: string,
  ): Checked | undefined {
    const scope: CheckScope = {
      low: this.#graph.low,
      context: this.#graph.context,
      args: Object.fromEntries(Object.entries(args).map(([key, { type }]) => [key, type])),
      variables: new Map(self ? [[self.variable, self.type]] : []),
      nodes: this.#nodes,
    };
    const { checked, mistakes } = check(expr, scope, expected);
    this.#problems.push(...mistakes.map((mistake) => ({ where, ...mistake })));
    return checked;
  }

  #valueOf(checked: Checked, self: Self): FieldModel['value'] {
    return (own, site) =>
      normalise(checked, {
        low: this.#graph.low,
        variables: new Map(self ? [[self.variable, own]] : []),
        argument: (name) => site.argument(name),
        node: (name, value) => this.#asNode(name, value),
      });
  }

  #asNode(name: string, value: Value): Value {
    if (this.#nodes.get(name)?.kind === 'abstract') return value;
    return mapPresent(value, (self) => ({ kind: 'node', name, self }));
  }

  #checkReads(field: FieldModel, over: Type | undefined, where: string): void {
    const { low } = this.#graph;
    if (over?.kind === 'row' && !low.tables.has(over.table)) return;
    const told = new Set<string>();
    for (const { table, purpose, reason } of requirementsOf(low, over, field).wholeReads) {
      const message = `It would load all of the table ${table} to ${purpose} it, because ${reason}.`;
      const fix = reason.endsWith('sql twin')
        ? 'Give the function one, as in define({ …, sql }), or first narrow the rows with a filter that runs in SQL.'
        : 'First narrow the rows with a filter that runs in SQL, or start from the other side of the link.';
      if (!told.has(message)) this.#problems.push({ where, message, fix });
      told.add(message);
    }
  }
}
