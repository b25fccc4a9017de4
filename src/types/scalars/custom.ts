import { GraphQLScalarType, isScalarType, isSpecifiedScalarType, type ValueNode } from 'graphql';
import { assertScalar, assertTypeName } from '../assert.ts';
import { literalValue, type Variables } from '../json/literal.ts';
import { checkOptionNames } from '../options.ts';
import { remembered } from '../remembered.ts';
import type { Base, BaseValues, ScalarType } from '../type.ts';
import { ValueError } from '../value-error.ts';
import { scalarOf } from './built-in.ts';
import { asBuffer } from './bytes.ts';
import { coerce } from './coercion.ts';
import { codecOf } from './index.ts';

/** A scalar of your own. */
export interface ScalarOptions<B extends Base> {
  readonly name: string;
  /** What its values are in the database and in expressions. */
  readonly column: ScalarType<B>;
  /** From a client's input to a value of the column. Throw to refuse: the client sees the message. */
  readonly parse: (input: unknown) => BaseValues[NoInfer<B>];
  /** From a value of the column to what the response holds. */
  readonly serialize: (value: BaseValues[NoInfer<B>]) => unknown;
  readonly description?: string | undefined;
  /** The URL for `@specifiedBy`. */
  readonly specifiedBy?: string | undefined;
}

/**
 * A custom scalar. In expressions its values are those of its column type.
 *
 * @example
 * const YMDDate = t.scalar({
 *   name: 'YMDDate',
 *   column: t.date,
 *   parse: (input) => String(input).replace(/^(\d{4})(\d\d)(\d\d)$/, '$1-$2-$3'),
 *   serialize: (date) => date.replaceAll('-', ''),
 * });
 */
export function scalar<B extends Base>(options: ScalarOptions<B>): ScalarType<B>;
/**
 * An existing `GraphQLScalarType`, kept in a column of the given type.
 *
 * @example
 * const Url = t.scalar(GraphQLURL, { column: t.string });
 */
export function scalar<B extends Base>(
  existing: GraphQLScalarType,
  options: { readonly column: ScalarType<B> },
): ScalarType<B>;
export function scalar<B extends Base>(
  first: ScalarOptions<B> | GraphQLScalarType,
  options?: { readonly column: ScalarType<B> },
): ScalarType {
  if (!isScalarType(first)) return declare(first);
  const where = `t.scalar(${first.name})`;
  if (isSpecifiedScalarType(first)) {
    throw new TypeError(`${where}: that scalar is built in. Use t.${first.name.toLowerCase()}.`);
  }
  const column = options?.column;
  assertScalar(column, `${where}: column`);
  const byBase = remembered(adopted, first, () => new Map<Base, ScalarType>());
  return remembered(byBase, column.base, () => adopt(first, column.base));
}

function declare<B extends Base>(options: ScalarOptions<B>): ScalarType<B> {
  assertTypeName(options?.name, 't.scalar');
  const { name, column, parse, serialize } = options;
  checkOptionNames(`t.scalar(${name})`, options, [
    'name',
    'column',
    'parse',
    'serialize',
    'description',
    'specifiedBy',
  ]);
  assertScalar(column, `t.scalar(${name}): column`);
  if (typeof parse !== 'function' || typeof serialize !== 'function') {
    throw new TypeError(`t.scalar(${name}): give both a parse and a serialize function.`);
  }
  const { accept } = codecOf(column.base);
  return scalarOf(
    column.base,
    new GraphQLScalarType({
      name,
      description: options.description,
      specifiedByURL: options.specifiedBy,
      serialize: (value) => serialize(value as BaseValues[B]),
      parseValue: (input) => coerce(name, accept, parse(input)),
      parseLiteral: (node, variables) =>
        coerce(name, accept, parse(literalValue(node, variables)), node),
    }),
  );
}

/** A schema has one type of each name, so adopting a scalar twice must give the same type. */
const adopted = new WeakMap<GraphQLScalarType, Map<Base, ScalarType>>();

function adopt(existing: GraphQLScalarType, base: Base): ScalarType {
  const { name, description, specifiedByURL, extensions } = existing;
  const { accept } = codecOf(base);

  // A scalar may parse to an object of its own, such as a URL. Its column holds the serialised form.
  const toColumn = (parsed: unknown): unknown => {
    try {
      return accept(parsed);
    } catch (error) {
      if (!(error instanceof ValueError) || parsed === undefined || parsed === null) throw error;
      return accept(existing.serialize(parsed));
    }
  };

  return scalarOf(
    base,
    new GraphQLScalarType({
      name,
      description,
      specifiedByURL,
      extensions,
      // Scalars written for Node know bytes only as a Buffer.
      serialize: (value) =>
        existing.serialize(value instanceof Uint8Array ? asBuffer(value) : value),
      parseValue: (input) => coerce(name, toColumn, existing.parseValue(input)),
      parseLiteral: (node, variables) =>
        coerce(name, toColumn, parseLiteral(existing, node, variables), node),
    }),
  );
}

/** A scalar written for graphql 17 may have `coerceInputLiteral` in place of `parseLiteral`. */
function parseLiteral(
  existing: GraphQLScalarType & { coerceInputLiteral?: unknown },
  node: ValueNode,
  variables: Variables,
): unknown {
  const isLeaf = 'value' in node;
  return isLeaf && typeof existing.coerceInputLiteral === 'function'
    ? existing.coerceInputLiteral(node)
    : existing.parseLiteral(node, variables);
}
