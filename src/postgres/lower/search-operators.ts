import type { SqlOperator } from './sql-operator.ts';

export const searchOperators = {} satisfies Record<string, SqlOperator>;
