import type { Expression } from 'kysely';
import { keywordsOf } from '../../expr/term/keywords.ts';
import type { RowsOf, Term, TermOf, Test } from '../../expr/term/term.ts';
import { isLiteral, member } from '../../expr/term/terms.ts';
import { factsOf } from '../../expr/term/traverse.ts';
import type { LowModel } from '../../low/model.ts';
import { baseOf, required, type Type } from '../../types/type.ts';
import { attachAggregate, attachFirst } from './attach.ts';
import { ExistsWriter } from './exists.ts';
import { fromKysely, sql, toKysely } from './fragment.ts';
import { sqlOperators } from './operators.ts';
import { isParameter, type Parameters } from './parameters.ts';
import {
  bindValue,
  isolated,
  lowerRows,
  nested,
  type SqlScope,
  type TermLowering,
} from './rows.ts';
import type { Bound, BoundRow } from './select.ts';
import { cast, fromColumn, fromDocument, type Sql, sortable } from './values.ts';

type LetBinding = Pick<RowsOf<'bind'>, 'term' | 'variable'>;

/** The size up to which a value is written out again wherever its variable is read. */
const MAX_COPIED = 20;

/** Lowers the terms of one statement. */
export class Lowering implements TermLowering {
  readonly low: LowModel;
  readonly parameters: Parameters;
  readonly #exists = new ExistsWriter();

  constructor(low: LowModel, parameters: Parameters) {
    this.low = low;
    this.parameters = parameters;
  }

  value(term: Term, scope: SqlScope): Sql {
    switch (term.kind) {
      case 'literal':
        return inlined(term) ?? this.parameters.value(term);
      case 'input':
      case 'constant':
        return this.parameters.value(term);
      case 'missing':
        return nullOf(term.type);
      case 'variable':
        return (scope.bindings.get(term.variable) as Bound & { kind: 'value' }).value();
      case 'column':
        return fromColumn(rowOf(term, scope).column(term.name), term.type);
      case 'member':
        return fromDocument(
          sql`(${this.value(term.of, scope)} -> ${sql.lit(term.name)})`,
          term.type,
        );
      case 'isNull':
        return sql`(${this.value(term.of, scope)} is null)`;
      case 'size':
        return this.value(term.of, scope);
      case 'in':
      case 'precedes':
        return sql`(${this.condition(term, scope)} is true)`;
      case 'apply':
        return this.#apply(term, scope);
      case 'call':
        return this.#call(term, scope);
      case 'array': {
        const items = term.operands.map((operand) => this.value(operand, scope));
        return cast(sql`array[${sql.join(items)}]`, term.type);
      }
      case 'branch':
        return this.#branch(term, scope);
      case 'reduce':
        return this.#reduce(term, scope);
      case 'request':
      case 'native':
      case 'record':
      case 'cell':
      case 'fetch':
      case 'once':
        throw new Error(`A term of the kind ${term.kind} has no SQL.`);
    }
  }

  condition(term: Term, scope: SqlScope): Sql {
    if (term.kind === 'precedes') return this.#precedes(term, scope);
    if (term.kind === 'in') return this.#membership(term, scope);
    if (term.kind === 'branch') return this.#logic(term, scope) ?? this.value(term, scope);
    if (term.kind !== 'apply' || term.operator !== 'eq') return this.value(term, scope);
    const [left, right] = term.operands as [Term, Term];
    const [column, other] = left.kind === 'column' ? [left, right] : [right, left];
    if (column.kind === 'column' && isParameter(other)) {
      return this.matches(rowOf(column, scope), column.name, other, scope);
    }
    return this.#operator(term, scope);
  }

  matches(row: BoundRow, column: string, term: Term, scope: SqlScope): Sql {
    const type = required(row.table.columns.get(column) as Type);
    const own = row.column(column);
    if (hasOwnType(type)) {
      const like = { table: row.table, column };
      if (isParameter(term)) return sql`${own} = ${this.parameters.value(term, like)}`;
      if (term.kind === 'column' && type.kind !== 'enum') {
        return sql`${own} = ${rowOf(term, scope).column(term.name)}`;
      }
    }
    return sqlOperators.eq([fromColumn(own, type), this.value(term, scope)], [type, term.type], []);
  }

  #operator(term: TermOf<'apply'>, scope: SqlScope): Sql {
    const operands = term.operands.map((operand) => this.value(operand, scope));
    const types = term.operands.map(({ type }) => type);
    return sqlOperators[term.operator](operands, types, keywordsOf(term));
  }

  /** In the forms that the planner knows: as an anti-join, or as a range of an index. */
  #negation(term: Term, scope: SqlScope): Sql {
    if (term.kind === 'isNull') return sql`(${this.value(term.of, scope)} is not null)`;
    if (term.kind === 'reduce' && term.by === 'exists')
      return sql`(not ${this.value(term, scope)})`;
    return sqlOperators.not([this.condition(term, scope)], [term.type], []);
  }

  #apply(term: TermOf<'apply'>, scope: SqlScope): Sql {
    if (term.operator === 'not') return this.#negation(term.operands[0] as Term, scope);
    if (term.operator !== 'eq' && term.operator !== 'ne') return this.#operator(term, scope);
    const equal = this.condition({ ...term, operator: 'eq' }, scope);
    return term.operator === 'eq' ? sql`(${equal} is true)` : sql`(${equal} is not true)`;
  }

  /** Text is left untyped, so that it compares as the other side sorts: as `citext`, say. */
  #precedes({ operands, strict }: TermOf<'precedes'>, scope: SqlScope): Sql {
    const values = operands.map((operand) => {
      const isText = baseOf(operand.type) === 'string';
      if (isText && operand.kind === 'constant') return this.parameters.untyped(operand);
      return sortable(this.value(operand, scope), operand.type);
    });
    const half = values.length / 2;
    const [left, right] = [sql.join(values.slice(0, half)), sql.join(values.slice(half))];
    return sql`((${left}) ${sql.raw(strict ? '<' : '<=')} (${right}))`;
  }

  #membership({ of, list }: TermOf<'in'>, scope: SqlScope): Sql {
    // A list that differs by call travels as text, and so cannot take the column's type.
    const isTypable = list.kind === 'literal' || list.kind === 'constant';
    if (of.kind === 'column' && hasOwnType(required(of.type)) && isTypable) {
      const row = rowOf(of, scope);
      const items = this.parameters.value(list, { table: row.table, column: of.name });
      return sql`(${row.column(of.name)} = any(${items}))`;
    }
    // The cast keeps a list that is a subquery from being read as rows to compare with.
    return sql`(${this.value(of, scope)} = any(${cast(this.value(list, scope), list.type)}))`;
  }

  #call({ definition, operands, type }: TermOf<'call'>, scope: SqlScope): Sql {
    const operand = (term: Term, param: Type): unknown => {
      const shape = required(param);
      if (shape.kind !== 'record') return toKysely(this.value(term, scope));
      const fields = Object.entries(shape.fields);
      return Object.fromEntries(
        fields.map(([name, field]) => [
          name,
          operand(member({ ...term, type: shape }, name), field),
        ]),
      );
    };
    const values = operands.map((term, at) => operand(term, definition.params[at] as Type));
    const twin = definition.sql?.(...values) as Expression<unknown>;
    return cast(sql`(${fromKysely(twin)})`, type);
  }

  #test(test: Test, scope: SqlScope): { passes: () => Sql; scope: SqlScope } {
    if (test.kind === 'true') return { passes: () => this.condition(test.term, scope), scope };
    if (test.kind === 'first') {
      const first = attachFirst(this, test.rows, scope);
      return { passes: () => sql`${first.present()} is not null`, scope: first.scope };
    }
    const value = this.value(test.term, scope);
    return {
      passes: () => sql`${value} is not null`,
      scope: bindValue(scope, test.variable, value),
    };
  }

  /** AND or OR, which the planner can see into. A twin stays under CASE, as it may raise. */
  #logic({ test, yes, no, type }: TermOf<'branch'>, scope: SqlScope): Sql | undefined {
    if (type.kind !== 'scalar' || type.base !== 'boolean' || letBindingOf(test)) return undefined;
    if ((isLiteral(no, false) || no.kind === 'missing') && !factsOf(yes).calls) {
      const inner = this.#test(test, scope);
      return sql`(${inner.passes()} and ${this.condition(yes, inner.scope)})`;
    }
    if (!isLiteral(yes, true) || factsOf(no).calls) return undefined;
    return sql`(${this.#test(test, scope).passes()} or ${this.condition(no, scope)})`;
  }

  #branch(term: TermOf<'branch'>, scope: SqlScope): Sql {
    const logic = this.#logic(term, scope);
    if (logic) return sql`(${logic} is true)`;
    const { test, yes, no } = term;
    if (test.kind === 'some' && yes.kind === 'variable' && yes.variable === test.variable) {
      return sql`coalesce(${this.value(test.term, scope)}, ${this.#side(no, scope)})`;
    }
    const binding = letBindingOf(test);
    if (binding) return this.#letIn(binding, term, scope);
    const inner = this.#test(test, scope);
    const isAbsent = no.kind === 'missing' || isLiteral(no, null);
    const isOwnColumn = yes.kind === 'column' && !scope.bindings.has(yes.variable);
    if (isAbsent && isOwnColumn) return this.value(yes, inner.scope);
    const passes = inner.passes();
    const taken = this.#side(yes, inner.scope);
    return sql`(case when ${passes} then ${taken} else ${this.#side(no, scope)} end)`;
  }

  /** A join runs whichever side is taken, so a side with a twin keeps its joins to itself. */
  #side(term: Term, scope: SqlScope): Sql {
    return factsOf(term).calls ? isolated(this, term, scope) : this.value(term, scope);
  }

  /** OFFSET keeps PostgreSQL from copying the value back into each place that reads it. */
  #letIn(binding: LetBinding, { test, yes, no }: TermOf<'branch'>, scope: SqlScope): Sql {
    const once = scope.select.child();
    once.offset = sql`0`;
    const outer = nested(scope);
    const value = outer.select.addSubquery(once).pass(this.value(binding.term, scope));
    const inner = bindValue(outer, binding.variable, value);
    const taken = this.#side(yes, inner);
    const result =
      test.kind === 'some'
        ? sql`case when ${value} is not null then ${taken} else ${this.#side(no, scope)} end`
        : taken;
    return sql`(${inner.select.write([result], false)})`;
  }

  #reduce(term: TermOf<'reduce'>, scope: SqlScope): Sql {
    if (term.by === 'exists') {
      return this.#exists.write(scope.select, () => {
        const { select } = lowerRows(this, term.rows, nested(scope));
        return select.write([], select.isCut);
      });
    }
    if (term.by !== 'collect') return attachAggregate(this, term, scope);
    const inner = lowerRows(this, term.rows, nested(scope));
    return sql`array(${inner.select.write([this.value(term.item, inner)], true)})`;
  }
}

/** The value that a test binds, if it is to be written once and not wherever it is read. */
function letBindingOf(test: Test): LetBinding | undefined {
  if (test.kind === 'first') return test.rows.kind === 'bind' ? test.rows : undefined;
  return test.kind === 'some' && factsOf(test.term).size > MAX_COPIED ? test : undefined;
}

function rowOf(term: TermOf<'column'>, scope: SqlScope): BoundRow {
  return scope.bindings.get(term.variable) as BoundRow;
}

/** Whether only the database knows how such a column compares: `citext`, `char(n)`, an enum. */
function hasOwnType(type: Type): boolean {
  return (
    type.kind === 'enum' || (type.kind === 'scalar' && type.base === 'string' && !type.isConverted)
  );
}

function nullOf(type: Type): Sql {
  return required(type).kind === 'never' ? sql`null` : cast(sql`null`, type);
}

/** Literals that hold no text go into the statement, where the planner can use them. */
function inlined({ value, type }: TermOf<'literal'>): Sql | undefined {
  if (value === null) return nullOf(type);
  if (baseOf(type) === 'boolean') return sql.lit(value as boolean);
  return baseOf(type) === 'int' ? sql`(${sql.lit(value as number)})::int8` : undefined;
}
