import { ClientError } from '../../types/client-error.ts';

/** A request that was turned away before any of it ran. It is not logged: there may be thousands. */
export class Overloaded extends ClientError {
  constructor() {
    super('The server is too busy, and ran none of this request. Try again shortly.', {
      code: 'OVERLOADED',
      extensions: { limit: 'maxWaiting' },
    });
  }
}
