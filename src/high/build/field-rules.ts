import { toTerm } from '../../derive/normal/to-term.ts';
import { choose, NOTHING } from '../../derive/normal/value.ts';
import type { Expr } from '../../expr/expr.ts';
import { isAssignable } from '../../typecheck/assignable.ts';
import type { Problem } from '../../typecheck/problem.ts';
import { printType } from '../../types/print.ts';
import { t } from '../../types/t.ts';
import { optionalOf } from '../../types/type.ts';
import type {
  Declarations,
  FieldDeclaration,
  InterfaceDeclaration,
} from '../declare/declarations.ts';
import type { Expressions, Holder } from './expressions.ts';
import { interfacesOf } from './inheritance.ts';
import type { FieldModel, Reading, Signature } from './model.ts';

/** A field's expression, null wherever its own rule does not hold. */
export function underRule({ expr, rule }: FieldDeclaration): Expr | undefined {
  return expr && rule
    ? { kind: 'if', isRule: true, test: rule, yes: expr, no: { kind: 'literal', value: null } }
    : expr;
}

/** Holds each implementer to the rules of its interfaces' fields, whoever writes the expression. */
export class FieldRules {
  readonly #graph: Declarations;
  readonly #expressions: Expressions;
  readonly #problems: Problem[];
  readonly #read = new Map<FieldDeclaration, Reading | undefined>();

  constructor(graph: Declarations, expressions: Expressions, problems: Problem[]) {
    this.#graph = graph;
    this.#expressions = expressions;
    this.#problems = problems;
  }

  /** The field under the rules that other declarations of it have. Undefined after a problem. */
  inherited(holder: Holder, own: FieldDeclaration, field: Signature): Signature | undefined {
    const { nodes, interfaces } = this.#graph;
    const type = [...nodes, ...interfaces].find((each) => each === holder);
    const ruled = (type ? interfacesOf(type) : [])
      .flatMap(({ fields }) => fields)
      .filter((each) => each.name === own.name && each.rule && each !== own);
    if (!type || ruled.length === 0) return field;
    if (type.kind === 'interface') return { ...field, type: optionalOf(field.type) };
    let result = field as FieldModel;
    for (const declaration of ruled) {
      const rule = this.#fits(type, declaration) && this.#ruleOf(declaration);
      if (!rule) return undefined;
      const listed = result.listed && guarded(result.listed, rule);
      result = { ...guarded(result, rule), listed };
    }
    return result;
  }

  #fits(node: Holder & Pick<InterfaceDeclaration, 'over'>, ruled: FieldDeclaration): boolean {
    const origin = ruled.origin as InterfaceDeclaration;
    if (isAssignable(node.over, origin.over, this.#graph.low)) return true;
    const where = `${node.name}.${ruled.name}`;
    const message = `${origin.name} gives it a rule over ${printType(origin.over)}, which ${printType(node.over)} does not fit.`;
    const fix = `Move the rule from ${origin.name} to the field of each node.`;
    if (!this.#problems.some((known) => known.where === where && known.message === message)) {
      this.#problems.push({ where, message, fix });
    }
    return false;
  }

  #ruleOf(ruled: FieldDeclaration): Reading | undefined {
    if (!this.#read.has(ruled)) {
      const { name, self, over } = ruled.origin as InterfaceDeclaration;
      const options = { self, over, where: `${name}.${ruled.name}` };
      this.#read.set(ruled, this.#expressions.readRule(ruled.rule as Expr, options));
    }
    return this.#read.get(ruled);
  }
}

function guarded<R extends Reading>(reading: R, rule: Reading): R {
  const value: Reading['value'] = (self, site) =>
    choose(toTerm(rule.value(self, site), t.boolean), reading.value(self, site), NOTHING);
  return { ...reading, type: optionalOf(reading.type), value };
}
