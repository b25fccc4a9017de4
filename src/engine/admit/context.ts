import { acceptor, ValueError } from '../../types/accept.ts';
import { fieldReader, setOwn } from '../../types/own-keys.ts';
import type { Fields } from '../../types/type.ts';

export type Context = Readonly<Record<string, unknown>>;

/** Where a context holds the session of a verified token, which no graph has to declare. */
export const TOKEN_SESSION: unique symbol = Symbol('token session');

/** Checks a request's context, and gives the declared values alone, with a token's session. */
export function contextAcceptor(fields: Fields): (given: unknown) => Context {
  const declared = Object.entries(fields).map(([name, type]) => ({
    name,
    read: fieldReader(name),
    accept: acceptor(type),
  }));
  return (given) => {
    const session = (given as { [TOKEN_SESSION]?: unknown } | undefined)?.[TOKEN_SESSION];
    const context: Record<string, unknown> = session ? { [TOKEN_SESSION]: session } : {};
    for (const { name, read, accept } of declared) {
      try {
        setOwn(context, name, accept(read((given ?? {}) as Context)));
      } catch (error) {
        if (!(error instanceof ValueError)) throw error;
        throw new TypeError(
          `The context's ${name} is not as highGraph declares it. ${error.message}`,
        );
      }
    }
    return context;
  };
}
