import { statSync } from 'node:fs';
import { relative, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { ServiceOptions } from '../engine/service.ts';
import { isPlainObject } from '../expr/handle.ts';
import { declarationsOf } from '../high/declare/graph.ts';
import type { AnyHighGraph } from '../high/declare/graph-types.ts';
import type { GraphQLRouteOptions } from '../http/index.ts';
import { CommandError, reasonOf } from './command.ts';
import { importProjectModule } from './loader.ts';

/** What a graph module exports. */
export interface GraphModule {
  readonly high: AnyHighGraph;
  readonly serviceOptions: ServiceOptions<unknown>;
  /** With the module's `context` function, if it has one. */
  readonly routeOptions: GraphQLRouteOptions<unknown>;
}

/** Loads a graph module. `onFile` hears of each of the project's files that it imports. */
export async function loadGraphModule(
  name: string,
  cwd: string,
  onFile?: (path: string) => void,
): Promise<GraphModule> {
  return graphModuleOf(name, await loadExports(name, cwd, onFile));
}

export async function loadExports(
  name: string,
  cwd: string,
  onFile?: (path: string) => void,
): Promise<Record<string, unknown>> {
  const path = resolve(cwd, name);
  if (!statSync(path, { throwIfNoEntry: false })?.isFile()) {
    throw new CommandError(`Cannot load ${name}: there is no such file.`);
  }
  return importProjectModule(path, onFile).catch((error) => {
    if (error instanceof CommandError) throw error;
    throw new CommandError(`Cannot load ${name}: ${describe(error, cwd)}`);
  });
}

export function graphModuleOf(name: string, exported: Record<string, unknown>): GraphModule {
  const { high = exported.default, context, serviceOptions = {}, routeOptions = {} } = exported;
  if (!isHighGraph(high)) {
    throw new CommandError(
      `${name} exports no high graph. Write: export const high = highGraph(low);`,
    );
  }
  for (const [option, value] of Object.entries({ serviceOptions, routeOptions })) {
    if (!isPlainObject(value)) throw new CommandError(`${name}: ${option} must be an object.`);
  }
  // A module may well export `high.context`, the handle, under that name.
  const isOwn = context !== undefined && context !== (high as { context?: unknown }).context;
  if (isOwn && typeof context !== 'function') {
    throw new CommandError(`${name}: context must be a function, as (c) => ({ userId: 1 }).`);
  }
  return {
    high,
    serviceOptions: serviceOptions as object,
    routeOptions: {
      ...(routeOptions as object),
      ...(isOwn && { context: context as () => never }),
    },
  };
}

function isHighGraph(value: unknown): value is AnyHighGraph {
  try {
    return Boolean(declarationsOf(value as AnyHighGraph));
  } catch {
    return false;
  }
}

/** The error on one line, with the place in the user's own files where it arose. */
function describe(error: unknown, cwd: string): string {
  const message = reasonOf(error)
    .replace(/^Transform failed with \d+ errors?:\n/, '')
    .replace(/\?bilevel-load=\d+/g, '')
    .replace(/\s*\n\s*/g, ' ');
  const own = fileURLToPath(new URL('..', import.meta.url));
  const frames = (error instanceof Error ? (error.stack ?? '') : '').matchAll(
    /^ +at (?:.*\()?((?:file:|\/|[A-Z]:\\).*?)(?:\?[^:]*)?:(\d+):\d+\)?$/gm,
  );
  for (const [, place = '', line] of frames) {
    const file = place.startsWith('file:') ? fileURLToPath(place) : place;
    if (file.startsWith(own) || file.includes('node_modules')) continue;
    return `${message} (${relative(cwd, file)}:${line})`;
  }
  return message;
}
