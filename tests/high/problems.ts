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

/** The warnings that the build of a graph logs. */
export function warningsOf(high: AnyHighGraph): string[] {
  const warnings: string[] = [];
  const logger = { error() {}, warn: (message: string) => warnings.push(message) };
  createService(high, { database: unused, logger });
  return warnings;
}
