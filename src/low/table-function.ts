export const tableFunction: unknown = undefined;
export type TableFunction = unknown;
