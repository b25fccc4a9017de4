import type { StorageOf } from '../../database/storage.ts';
import type { Rows, RowsOf, Term, TermOf, Test } from '../../expr/term/term.ts';
import { exists, isAlwaysNull, isLiteral } from '../../expr/term/terms.ts';
import { factsOf } from '../../expr/term/traverse.ts';
import type { LowModel } from '../../low/model.ts';
import { nativeOf } from '../../types/type.ts';
import { attachAggregate, attachFirst } from './attach.ts';
import { compared, pairOf } from './comparisons.ts';
import { foreignKeyOf, isNotNull } from './constraints.ts';
import { ExistsWriter } from './exists.ts';
import { soughtExtreme } from './extremes.ts';
import { sql } from './fragment.ts';
import { frameAggregate } from './frame-aggregates.ts';
import { negatedComparison } from './negation.ts';
import {
  inlined,
  lowerMembership,
  lowerOperator,
  lowerPrecedes,
  nullOf,
  pairFor,
  sideOf,
} from './operands.ts';
import { sqlOperators } from './operators.ts';
import type { Parameters } from './parameters.ts';
import { lowerRows, lowerUncut } from './rows.ts';
import { columnOf } from './scan.ts';
import { bindValue, isolated, nested, type SqlScope, type TermLowering } from './scope.ts';
import type { Bound, BoundRow } from './select.ts';
import { orderedNativeOf, Stored, sqlName } from './stored.ts';
import { lowerTwin } from './twin.ts';
import { carried, cast, fromDocument, nullTest, type Sql } from './values.ts';

type LetBinding = Pick<RowsOf<'bind'>, 'term' | 'variable'>;

/** The size up to which a value is written out again wherever its variable is read. */
const MAX_COPIED = 20;

/** Lowers the terms of one statement. */
export class Lowering implements TermLowering {
  readonly low: LowModel;
  readonly parameters: Parameters;
  readonly storage: StorageOf;
  readonly #exists = new ExistsWriter();

  constructor(low: LowModel, parameters: Parameters, storage: StorageOf = () => undefined) {
    this.storage = storage;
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
        return (scope.bindings.get(term.variable) as Bound & { kind: 'value' }).value(term.type);
      case 'column':
        return columnOf(scope.bindings.get(term.variable) as BoundRow, term.name);
      case 'member':
        return fromDocument(
          sql`(${this.value(term.of, scope)} -> ${sql.lit(term.name)})`,
          term.type,
        );
      case 'isNull':
        return sql`(${nullTest(this.value(term.of, scope), true)})`;
      case 'size':
        return this.value(term.of, scope);
      case 'in':
      case 'precedes':
        return sql`(${this.condition(term, scope)} is true)`;
      case 'apply':
        return this.#apply(term, scope);
      case 'call':
        return lowerTwin(this, term, scope);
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
    if (term.kind === 'precedes') return lowerPrecedes(this, term, scope);
    if (term.kind === 'isNull' && isNotNull(this, term.of, scope)) return sql`false`;
    if (term.kind === 'in') return lowerMembership(this, term, scope);
    if (term.kind === 'branch') return this.#logic(term, scope) ?? this.value(term, scope);
    if (term.kind === 'apply' && term.operator === 'not')
      return negatedComparison(this, term.operands[0] as Term, scope) ?? this.value(term, scope);
    if (term.kind !== 'apply' || term.operator !== 'eq') return this.value(term, scope);
    return sql`(${compared('=', pairFor(this, ...(term.operands as [Term, Term]), scope))})`;
  }

  uncut(rows: Rows, scope: SqlScope): SqlScope {
    return lowerUncut(this, rows, scope);
  }

  matches(row: BoundRow, column: string, term: Term, scope: SqlScope): Sql {
    const pair = pairOf(columnOf(row, column), sideOf(this, term, scope), this.parameters);
    const isLink = term.kind === 'column' || term.kind === 'input';
    const collation = isLink && row.table.collations?.get(column);
    if (!collation) return compared('=', pair);
    return sql`${compared('=', pair)} collate ${sqlName(collation)}`;
  }

  /** In the forms that the planner knows: as an anti-join, or as a range of an index. */
  #negation(term: Term, scope: SqlScope): Sql {
    if (term.kind === 'isNull') return sql`(${nullTest(this.value(term.of, scope), false)})`;
    if (term.kind === 'reduce' && term.by === 'exists')
      return sql`(not ${this.value(term, scope)})`;
    return sqlOperators.not([this.condition(term, scope)], [term.type], []);
  }

  #apply(term: TermOf<'apply'>, scope: SqlScope): Sql {
    if (term.operator === 'not') return this.#negation(term.operands[0] as Term, scope);
    if (term.operator !== 'eq' && term.operator !== 'ne') return lowerOperator(this, term, scope);
    const equal = this.condition({ ...term, operator: 'eq' }, scope);
    return term.operator === 'eq' ? sql`(${equal} is true)` : sql`(${equal} is not true)`;
  }

  #test(test: Test, scope: SqlScope): { passes: () => Sql; scope: SqlScope } {
    if (test.kind === 'true') return { passes: () => this.condition(test.term, scope), scope };
    if (test.kind === 'first') {
      const first = attachFirst(this, test.rows, scope);
      return { passes: () => sql`${first.present()} is not null`, scope: first.scope };
    }
    const value = this.value(test.term, scope);
    return {
      passes: () => nullTest(value, false),
      scope: bindValue(scope, test.variable, value),
    };
  }

  /** AND or OR, which the planner can see into. A twin stays under CASE, as it may raise. */
  #logic({ test, yes, no, type }: TermOf<'branch'>, scope: SqlScope): Sql | undefined {
    if (type.kind !== 'scalar' || type.base !== 'boolean' || letBindingOf(test)) return undefined;
    // Under a foreign key, whether a link has a row needs no join.
    const isPresence = test.kind === 'first' && isLiteral(yes, true) && isLiteral(no, false);
    const key = isPresence && foreignKeyOf(this, test.rows, scope);
    if (key)
      return isNotNull(this, key, scope)
        ? sql`true`
        : sql`(${nullTest(this.value(key, scope), false)})`;
    // Whether a filtered link has a row is a semi-join, which may start from either table.
    if (test.kind === 'first' && test.rows.kind === 'filter') {
      if (isPresence) return this.value(exists(test.rows), scope);
      if (isLiteral(yes, false) && isLiteral(no, true))
        return this.#negation(exists(test.rows), scope);
    }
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
      return either(this.value(test.term, scope), this.#side(no, scope), no, coalesced);
    }
    const binding = letBindingOf(test);
    if (binding) return this.#letIn(binding, term, scope);
    const inner = this.#test(test, scope);
    const isAbsent = isAlwaysNull(no);
    const isOwnColumn = yes.kind === 'column' && !scope.bindings.has(yes.variable);
    if (isAbsent && isOwnColumn) return this.value(yes, inner.scope);
    const passes = inner.passes();
    const taken = this.#side(yes, inner.scope);
    const chosen = (first: Sql, second: Sql): Sql =>
      sql`(case when ${passes} then ${first} else ${second} end)`;
    // A typed null might widen the column, whose index would then not give its order.
    const otherwise = isAbsent && yes.kind === 'column' ? sql`null` : this.#side(no, scope);
    return either(taken, otherwise, no, chosen);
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
    const ofFrame = frameAggregate(this, term, scope);
    if (ofFrame) return ofFrame;
    if (term.by === 'exists') {
      return this.#exists.write(scope.select, () => {
        const { select } = lowerRows(this, term.rows, nested(scope));
        return select.write([], select.isCut);
      });
    }
    if (term.by !== 'collect')
      return soughtExtreme(this, term, scope) ?? attachAggregate(this, term, scope);
    const inner = lowerRows(this, term.rows, nested(scope));
    return sql`array(${inner.select.write([this.value(term.item, inner)], true)})`;
  }
}

/** The value that a test binds, if it is to be written once and not wherever it is read. */
function letBindingOf(test: Test): LetBinding | undefined {
  if (test.kind === 'first') return test.rows.kind === 'bind' ? test.rows : undefined;
  return test.kind === 'some' && factsOf(test.term).size > MAX_COPIED ? test : undefined;
}

const coalesced = (first: Sql, second: Sql): Sql => sql`coalesce(${first}, ${second})`;

/** One of two values. It is still stored if the other is null, or of its column or native type. */
function either(first: Sql, second: Sql, no: Term, choose: typeof coalesced): Sql {
  if (isAlwaysNull(no)) {
    return first instanceof Stored
      ? carried(first, (raw) => choose(raw, sql`null`))
      : choose(first, second);
  }
  return first instanceof Stored && second instanceof Stored && areAlike(first, second)
    ? carried(first, (raw) => choose(raw, second.raw))
    : choose(first, second);
}

function areAlike(first: Stored, second: Stored): boolean {
  const native = orderedNativeOf(first);
  if (native) return orderedNativeOf(second)?.name === native.name;
  const [own, other] = [first.origin, second.origin];
  return (
    !!own && !nativeOf(first.type) && own.table === other?.table && own.column === other.column
  );
}
