import { acceptor, ValueError } from '../../types/accept.ts';
import { fieldReader, setOwn } from '../../types/own-keys.ts';
import type { Fields } from '../../types/type.ts';

export type Context = Readonly<Record<string, unknown>>;

/** Checks a request's context, and gives the declared values alone. */
export function contextAcceptor(fields: Fields): (given: unknown) => Context {
  const declared = Object.entries(fields).map(([name, type]) => ({
    name,
    read: fieldReader(name),
    accept: acceptor(type),
  }));
  return (given) => {
    const context: Record<string, unknown> = {};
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
