import { type GraphQLFormattedError, graphql } from 'graphql';
import { expect } from 'vitest';
import type { GraphQLRequest, GraphQLResponse } from '../../src/engine/request/request.ts';
import { createService, type ServiceOptions } from '../../src/engine/service.ts';
import type { AnyHighGraph, ContextOf } from '../../src/high/declare/graph-types.ts';
import { parseJson } from '../../src/types/json/parse.ts';
import { stringifyJson } from '../../src/types/json/stringify.ts';

/**
 * Runs each request three ways: folded, level by level, and by graphql-js's executor. `service` is
 * the folded one, and `logged` holds what the folded runs alone have logged.
 */
export function agreeing<High extends AnyHighGraph>(
  high: High,
  options: Omit<ServiceOptions, 'strategy' | 'logger'> = {},
) {
  const logged: { message: string; error: unknown }[] = [];
  const logger = { error: (message: string, error: unknown) => logged.push({ message, error }) };
  const quiet = { ...options, logger: { error() {} } };
  const service = createService(high, { ...options, strategy: 'folded', logger });
  const levels = createService(high, { ...quiet, strategy: 'levels' });
  const { schema } = createService(high, quiet);

  async function execute(given: string | GraphQLRequest<ContextOf<High>>) {
    const request = typeof given === 'string' ? { query: given } : given;
    const folded = await service.execute(request);
    expectSameResponse(await levels.execute(request), folded, 'levels against folded');
    const standard = await graphql({
      schema,
      source: request.query,
      operationName: request.operationName,
      variableValues: request.variables,
      contextValue: request.context,
    });
    expectSameResponse(asSent(standard), folded, 'graphql-js against folded');
    return folded;
  }

  return { execute, service, logged };
}

/** A graphql-js result as its client would read it. */
export function asSent(result: { data?: unknown; errors?: readonly unknown[] }): GraphQLResponse {
  const errors = result.errors && { errors: JSON.parse(JSON.stringify(result.errors)) };
  if (result.data === undefined) return { ...errors };
  return { ...errors, data: parseJson(stringifyJson(result.data) as string) } as GraphQLResponse;
}

/**
 * The data must be the same text. Of several errors that null one place, an executor may report any,
 * so the places must be the same, and errors at one path equal.
 */
export function expectSameResponse(actual: GraphQLResponse, expected: GraphQLResponse, label = '') {
  if (!('data' in expected)) return expect(actual, label).toEqual(expected);
  expect(stringifyJson({ data: actual.data }), label).toBe(stringifyJson({ data: expected.data }));
  expect(nulledPlaces(actual), label).toEqual(nulledPlaces(expected));
  const byPath = new Map(expected.errors?.map((error) => [pathOf(error), error]));
  for (const error of actual.errors ?? []) {
    const twin = byPath.get(pathOf(error));
    if (twin) expect(error, label).toEqual(twin);
  }
}

function pathOf({ path = [] }: GraphQLFormattedError): string {
  return path.join('.');
}

function nulledPlaces({ data, errors = [] }: GraphQLResponse): string[] {
  const paths = errors.map(pathOf);
  expect(paths, 'one error for each path').toEqual([...new Set(paths)]);
  const places = errors.map(({ path = [] }) => {
    let value: unknown = data;
    let depth = 0;
    for (; value !== null && depth < path.length; depth++) {
      value = (value as Record<string, unknown>)[path[depth] as string];
    }
    expect(value, `the value at the error's path ${path.join('.')}`).toBeNull();
    return path.slice(0, depth).join('.');
  });
  return [...new Set(places)].sort();
}
