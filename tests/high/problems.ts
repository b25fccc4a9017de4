import { createService, GraphError } from 'bilevel';
import type { AnyHighGraph } from '../../src/high/declare/graph-types.ts';

/** Passes for a PGlite. Building a graph runs no statement. */
export const unused = { query() {}, transaction() {}, waitReady: Promise.resolve() };

/** What the build says of a graph, a line for each problem. */
export function problemsOf(high: AnyHighGraph): string[] {
  try {
    createService(high, { database: unused });
  } catch (error) {
    if (!(error instanceof GraphError)) throw error;
    return error.problems.map(({ where, message }) => `${where}: ${message}`);
  }
  return [];
}
