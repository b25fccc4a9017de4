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
import type { TableModel } from '../../low/model.ts';
import { acceptor, ValueError } from '../../types/accept.ts';
import { JsonNumber } from '../../types/json/number.ts';
import { t } from '../../types/t.ts';
import { optionalOf, type Type } from '../../types/type.ts';
import { within } from '../../types/value-error.ts';
import { arrayText, encoder } from '../wire.ts';
import { type Scope, scopeOf, typeOf } from './query-columns.ts';

/** The operators whose right side is a value of the column on their left, or a list of them. */
const COMPARISONS = new Set([
  ...['=', '!=', '<>', '<', '<=', '>', '>=', 'in', 'not in'],
  ...['is distinct from', 'is not distinct from'],
]);

/**
 * Turns each value that is written to a column, or compared with one, into PostgreSQL's text for
 * the column's declared type. Nothing else could tell an array from a JSON array, or an enum's name
 * from what it stores.
 */
export class ColumnValues extends OperationNodeTransformer {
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
      return { ...node, rightOperand: this.#typed(right, column) };
    }
    // Kysely takes any array for a list of operands, even the one value of an array column.
    if (PrimitiveValueListNode.is(right) && !/^(not )?in$/.test(operator.operator)) {
      return { ...node, rightOperand: this.#typed(ValueNode.create(right.values), column) };
    }
    return { ...node, rightOperand: mapList(right, (value) => this.#typed(value, column)) };
  }

  #typed(node: OperationNode, column: OperationNode): OperationNode {
    const type = typeOf(column, this.#scopes);
    if (!type || !ValueNode.is(node) || node.immediate) return node;
    try {
      return ValueNode.create(columnText(node.value, type));
    } catch (error) {
      if (!(error instanceof ValueError)) throw error;
      const { message } = within(nameOf(column), error) as ValueError;
      throw new TypeError(`A value given to db does not fit its column. ${message}`);
    }
  }
}

function nameOf(node: OperationNode): string {
  const { column, name } = node as { column?: OperationNode; name?: string };
  return column ? nameOf(column) : (name ?? '');
}

function mapList(
  list: PrimitiveValueListNode | ValueListNode,
  change: (value: OperationNode, at: number) => OperationNode,
): ValueListNode {
  const values = ValueListNode.is(list) ? list.values : list.values.map(ValueNode.create);
  return ValueListNode.create(values.map(change));
}

/** A null is left for the database to refuse. */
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
