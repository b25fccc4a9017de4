import {
  type BinaryOperationNode,
  type ColumnUpdateNode,
  type InsertQueryNode,
  isOperationNodeSource,
  type OperationNode,
  OperationNodeTransformer,
  OperatorNode,
  PrimitiveValueListNode,
  type QueryId,
  QueryNode,
  ValueListNode,
  ValueNode,
  ValuesNode,
} from 'kysely';
import type { ColumnInput } from '../../database/refusal.ts';
import type { TraitsSource } from '../../database/traits.ts';
import type { TableModel } from '../../low/model.ts';
import { acceptor, ValueError } from '../../types/accept.ts';
import { JsonNumber } from '../../types/json/number.ts';
import { t } from '../../types/t.ts';
import { optionalOf, type Type } from '../../types/type.ts';
import { within } from '../../types/value-error.ts';
import { arrayText, encoder } from '../wire.ts';
import { columnEncoder, isNestedList } from './arrays.ts';
import { columnOf, type Scope, scopeOf, type TableColumn } from './query-columns.ts';

/** The operators whose right side is a value of the column on their left, or a list of them. */
const COMPARISONS = new Set([
  ...['=', '!=', '<>', '<', '<=', '>', '>=', 'in', 'not in'],
  ...['is distinct from', 'is not distinct from'],
]);

/** A list of lists as a parameter. Its text waits for the catalogue to say how its column stores it. */
export class NestedList {
  readonly #column: TableColumn;
  readonly #value: unknown;

  constructor(column: TableColumn, value: unknown) {
    this.#column = column;
    this.#value = value;
  }

  async text(catalogue: TraitsSource): Promise<string | null> {
    const { table, column } = this.#column;
    const isArray = (await catalogue.traitsOf(table)).columns.get(column)?.isArray ?? false;
    return columnEncoder(table, column, isArray)(this.#value);
  }
}

/**
 * Turns each value that is written to a column, or compared with one, into PostgreSQL's text for
 * the column's declared type. Nothing else could tell an array from a JSON array, or an enum's name
 * from what it stores.
 */
export class ColumnValues extends OperationNodeTransformer {
  /** The values that it has turned, each with its column. */
  readonly inputs: ColumnInput[] = [];
  readonly #tables: readonly TableModel[];
  readonly #scopes: Scope[] = [];

  constructor(tables: readonly TableModel[]) {
    super();
    this.#tables = tables;
  }

  protected override transformNodeImpl<T extends OperationNode>(node: T, id?: QueryId): T {
    if (!QueryNode.is(node)) return super.transformNodeImpl(node, id);
    this.#scopes.unshift(scopeOf(node, this.#tables));
    const transformed = super.transformNodeImpl(node, id);
    this.#scopes.shift();
    return transformed;
  }

  protected override transformInsertQuery(given: InsertQueryNode, id?: QueryId): InsertQueryNode {
    const node = super.transformInsertQuery(given, id);
    const { columns = [], values } = node;
    if (!values || !ValuesNode.is(values)) return node;
    const rows = values.values.map((row) =>
      mapList(row, (value, at) => this.#typed(value, columns[at] as OperationNode)),
    );
    return { ...node, values: ValuesNode.create(rows) };
  }

  protected override transformColumnUpdate(
    given: ColumnUpdateNode,
    id?: QueryId,
  ): ColumnUpdateNode {
    const node = super.transformColumnUpdate(given, id);
    return { ...node, value: this.#typed(node.value, node.column) };
  }

  protected override transformBinaryOperation(
    given: BinaryOperationNode,
    id?: QueryId,
  ): BinaryOperationNode {
    const node = super.transformBinaryOperation(given, id);
    const { leftOperand: column, operator, rightOperand: right } = node;
    if (!OperatorNode.is(operator) || !COMPARISONS.has(operator.operator)) return node;
    if (!PrimitiveValueListNode.is(right) && !ValueListNode.is(right)) {
      return { ...node, rightOperand: this.#typed(right, column, true) };
    }
    // Kysely takes any array for a list of operands, even the one value of an array column.
    if (PrimitiveValueListNode.is(right) && !/^(not )?in$/.test(operator.operator)) {
      return { ...node, rightOperand: this.#typed(ValueNode.create(right.values), column, true) };
    }
    return { ...node, rightOperand: mapList(right, (value) => this.#typed(value, column, true)) };
  }

  #typed(node: OperationNode, reference: OperationNode, isSought = false): OperationNode {
    const found = columnOf(reference, this.#scopes);
    if (!found || !ValueNode.is(node) || node.immediate) return node;
    const { table, column, type } = found;
    try {
      // A null is left for the database to refuse.
      const value = acceptor(optionalOf(type))(node.value);
      this.inputs.push({ table, column, values: [value], isSought });
      const isNested = value !== null && isNestedList(type);
      return ValueNode.create(isNested ? new NestedList(found, value) : encoder(type)(value));
    } catch (error) {
      if (!(error instanceof ValueError)) throw error;
      const { message } = within(column, error) as ValueError;
      throw new TypeError(`A value given to db does not fit its column. ${message}`);
    }
  }
}

function mapList(
  list: PrimitiveValueListNode | ValueListNode,
  change: (value: OperationNode, at: number) => OperationNode,
): ValueListNode {
  const values = ValueListNode.is(list) ? list.values : list.values.map(ValueNode.create);
  return ValueListNode.create(values.map(change));
}

function columnText(value: unknown, type: Type): string | null {
  return encoder(type)(acceptor(optionalOf(type))(value));
}

/** PostgreSQL's text for a value whose type is not known. An object is JSON, an array an array. */
export function parameterText(value: unknown): string | null {
  if (value === null || value === undefined) return null;
  if (typeof value === 'function' || typeof value === 'symbol' || isOperationNodeSource(value)) {
    throw new TypeError('A value in SQL must be data. To list expressions, use sql.join.');
  }
  if (typeof value !== 'object' || value instanceof JsonNumber) return String(value);
  if (Array.isArray(value)) {
    const items = Array.from(value, parameterText);
    // An array of arrays is one of several dimensions, whose rows are not quoted.
    return value.every(Array.isArray) ? `{${items}}` : arrayText(items);
  }
  if (value instanceof Date) return columnText(value, t.dateTime);
  return columnText(value, value instanceof Uint8Array ? t.bytes : t.json);
}
