import { type ASTNode, GraphQLError, type GraphQLErrorExtensions, Kind } from 'graphql';
import { DatabaseFault, missingGrants } from '../../database/fault.ts';
import { SourceError } from '../../low/source-load.ts';
import { ValueError } from '../../types/accept.ts';
import { ClientError } from '../../types/client-error.ts';
import { roleRefusalOf, TokenRefusal } from '../admit/token.ts';
import type { Recording } from '../inspect/recording.ts';

export type Path = readonly (string | number)[];

/** Where a service reports faults. `console` is one. */
export interface Logger {
  error(message: string, error: unknown): void;
  /** Gets the build's warnings. With no such method, they go to `error`. */
  warn?(message: string): void;
}

/** If a logger throws or rejects, there is nowhere left to report it. */
export function neverFailing(logger: Logger): Required<Logger> {
  const attempt = (log: () => void): void => {
    new Promise((resolve) => resolve(log())).catch(() => {});
  };
  return {
    error: (message, error) => attempt(() => logger.error(message, error)),
    warn: (message) =>
      attempt(() =>
        logger.warn ? logger.warn(message) : logger.error(message, new Error(message)),
      ),
  };
}

/** An everyday refusal as a log should print it, on one line. It keeps the original's properties. */
export function brief(error: Error): Error {
  const own = new Error(error.message);
  for (const [name, value] of Object.entries(error)) Object.defineProperty(own, name, { value });
  own.stack = `${own.name}: ${error.message}`;
  return own;
}

interface ErrorLocation {
  readonly nodes: readonly ASTNode[] | null;
  readonly path: Path | null;
}

const INTERNAL = { code: 'INTERNAL_SERVER_ERROR' };

/** Decides what one request's client learns of each error, and logs each fault once. */
export class ErrorReporter {
  /** Set if the console is to learn more than the client does. */
  readonly recording: Recording | undefined;
  /** Set once it has reported that the request's token cannot be served. */
  tokenRefusal: TokenRefusal | undefined;
  readonly #logger: Logger;
  readonly #context: unknown;
  #logged: Set<unknown> | undefined;

  constructor(logger: Logger, recording?: Recording, context?: unknown) {
    this.recording = recording;
    this.#logger = logger;
    this.#context = context;
  }

  /** The error for the response. It never holds the original, which other servers would print. */
  report(error: unknown, nodes?: readonly ASTNode[], path?: Path): GraphQLError {
    this.recording?.noteError(error, path);
    const location = { nodes: nodes ?? null, path: path ?? null };
    const refusal = error instanceof TokenRefusal ? error : roleRefusalOf(error, this.#context);
    if (refusal) {
      if (!this.tokenRefusal) this.#logger.error('A token was refused.', brief(refusal.reason));
      this.tokenRefusal = refusal;
      return forClient(refusal, location);
    }
    if (error instanceof ClientError || error instanceof GraphQLError) {
      try {
        return forClient(error, location);
      } catch (cause) {
        const message = `The extensions of the error "${error.message}" are not JSON.`;
        return this.report(new Error(message, { cause }), nodes, path);
      }
    }
    this.#log(error, nodes?.[0], path);
    if (error instanceof DatabaseFault) {
      return locatedError(error.message, location, { code: error.code });
    }
    if (missingGrants.has(error as object)) {
      return locatedError('You may not read this.', location, { code: 'FORBIDDEN' });
    }
    // These two say where the fault is, and by design quote no value.
    const isTold = error instanceof ValueError || error instanceof SourceError;
    const message = isTold ? error.message : 'Internal server error.';
    return locatedError(message, location, INTERNAL);
  }

  #log(error: unknown, node: ASTNode | undefined, path: Path | undefined): void {
    // One fault may be one error in many fields, many errors in one field's rows, or the same
    // complaint under each alias of a field.
    const marks = [error, `at ${path?.filter((step) => typeof step === 'string').join('.')}`];
    if (node?.kind === Kind.FIELD && error instanceof Error) {
      marks.push(`${node.name.value}: ${error.message}`);
    }
    this.#logged ??= new Set();
    const logged = this.#logged;
    if (marks.some((mark) => logged.has(mark))) return;
    for (const mark of marks) logged.add(mark);
    const message = path ? `The field ${path.join('.')} failed.` : 'A request failed.';
    this.#logger.error(message, missingGrants.has(error as object) ? brief(error as Error) : error);
  }
}

function forClient(error: ClientError | GraphQLError, location: ErrorLocation): GraphQLError {
  const isOwn = error instanceof ClientError;
  const given = isOwn ? { ...error.extensions, code: error.code } : error.extensions;
  // Whatever JSON cannot hold would otherwise fail the whole response, as it is written.
  const extensions = JSON.parse(
    JSON.stringify(given, (_, value) => (typeof value === 'bigint' ? String(value) : value)),
  );
  const nodes = isOwn ? location.nodes : (error.nodes ?? location.nodes);
  return locatedError(error.message, { ...location, nodes }, extensions);
}

/** graphql-js would search the text for each node's line, which its first token knows already. */
export function locatedError(
  message: string,
  { nodes, path }: ErrorLocation,
  extensions: GraphQLErrorExtensions,
): GraphQLError {
  const error = new GraphQLError(message, { path, extensions });
  const found = nodes?.flatMap(({ loc }) => loc ?? []) ?? [];
  if (found.length === 0) return error;
  return Object.assign(error, {
    nodes,
    source: found[0]?.source,
    positions: found.map(({ start }) => start),
    locations: found.map(({ startToken: { line, column } }) => ({ line, column })),
  });
}

/** Thrown for a field whose JSON text was made elsewhere, with errors that have their own paths. */
export class PartlyFailed {
  readonly text: string;
  readonly errors: readonly GraphQLError[];

  constructor(text: string, errors: readonly GraphQLError[]) {
    this.text = text;
    this.errors = errors;
  }
}
