import { acceptor, ValueError } from '../../types/accept.ts';
import { fieldReader, setOwn } from '../../types/own-keys.ts';
import type { Fields } from '../../types/type.ts';
import { TOKEN_SESSION, TokenRefusal, tokenSessionIn } from './token.ts';

export type Context = Readonly<Record<string, unknown>>;

/** Checks a request's context, and gives the declared values alone, with a token's session. */
export function contextAcceptor(fields: Fields): (given: unknown) => Context {
  const declared = Object.entries(fields).map(([name, type]) => ({
    name,
    read: fieldReader(name),
    accept: acceptor(type),
  }));
  return (given) => {
    const session = tokenSessionIn(given);
    const context: Record<string, unknown> = session ? { [TOKEN_SESSION]: session } : {};
    for (const { name, read, accept } of declared) {
      try {
        setOwn(context, name, accept(read((given ?? {}) as Context)));
      } catch (error) {
        if (!(error instanceof ValueError)) throw error;
        const mistake = new TypeError(
          `The context's ${name} is not as highGraph declares it. ${error.message}`,
        );
        // Any other value is the program's, as are claims that it has put in place of the token's.
        if (name !== 'claims' || !session || read(given as Context) !== session.claims)
          throw mistake;
        const message = session.claims
          ? "The token's claims are not those that this server needs."
          : 'A token is needed.';
        throw new TokenRefusal(message, 'UNAUTHENTICATED', mistake);
      }
    }
    return context;
  };
}
