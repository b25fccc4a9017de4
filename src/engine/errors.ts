import { type ASTNode, GraphQLError } from 'graphql';
import { SourceError } from '../low/source-load.ts';
import { ValueError } from '../types/accept.ts';
import { ClientError } from '../types/client-error.ts';

export type Path = readonly (string | number)[];

/** Where a service reports faults. `console` is one. */
export interface Logger {
  error(message: string, error: unknown): void;
}

const INTERNAL = { code: 'INTERNAL_SERVER_ERROR' };

/** Decides what one request's client learns of each error, and logs each fault once. */
export class ErrorReporter {
  readonly #logger: Logger;
  #logged: Set<unknown> | undefined;

  constructor(logger: Logger) {
    this.#logger = logger;
  }

  /** The error for the response. It never holds the original, which other servers would print. */
  report(error: unknown, nodes?: readonly ASTNode[], path?: Path): GraphQLError {
    const place = { nodes: nodes ?? null, path: path ?? null };
    if (error instanceof ClientError) {
      const extensions = { ...error.extensions, code: error.code };
      return new GraphQLError(error.message, { ...place, extensions });
    }
    if (error instanceof GraphQLError) {
      const { message, extensions } = error;
      return new GraphQLError(message, { ...place, nodes: error.nodes ?? place.nodes, extensions });
    }
    this.#log(error, path);
    // These two say where the fault is, and by design quote no value.
    const isTold = error instanceof ValueError || error instanceof SourceError;
    const message = isTold ? error.message : 'Internal server error.';
    return new GraphQLError(message, { ...place, extensions: INTERNAL });
  }

  #log(error: unknown, path: Path | undefined): void {
    // A failed statement is one error in many fields, and a faulty function many errors in one.
    const field = path?.filter((step) => typeof step === 'string').join('.');
    this.#logged ??= new Set();
    if (this.#logged.has(error) || this.#logged.has(field)) return;
    this.#logged.add(error).add(field);
    try {
      this.#logger.error(path ? `The field ${path.join('.')} failed.` : 'A request failed.', error);
    } catch {
      // There is nowhere left to report it, and the client still needs its answer.
    }
  }
}
