import type {
  EnumOf,
  Is,
  Kind,
  ListOf,
  Operand,
  OptionalOf,
  RowOf,
} from '../../expr/operand-types.ts';
import type { Base, BaseValues } from '../../types/type.ts';
import type { Cells, ColumnName, TableOf } from './table-types.ts';

/**
 * The canonical value of a handle. Given the low graph, a row is a record of its table's columns.
 * A node is its fixture, or a connection's page, or null if it is hidden: its handle does not say.
 */
export type ValueOfHandle<H, Low = undefined> = Operand extends H
  ? unknown
  : H extends Is<infer B extends Base>
    ? BaseValues[B]
    : H extends EnumOf<infer Name>
      ? Name
      : H extends OptionalOf<infer Of>
        ? ValueOfHandle<Of, Low> | null
        : H extends ListOf<infer Of>
          ? ValueOfHandle<Of, Low>[]
          : H extends RowOf<infer Table>
            ? ValueOfRow<Low, Table>
            : H extends Is<Kind>
              ? unknown
              : { -readonly [K in keyof H]: ValueOfHandle<H[K], Low> };

type ValueOfRow<Low, Name> = Low extends undefined
  ? unknown
  : Cells<TableOf<Low, Name>, ColumnName<TableOf<Low, Name>>>;
