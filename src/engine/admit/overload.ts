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

/** A request that was stopped part way, because others hold the memory that its rows need. */
export class OutOfRoom extends ClientError {
  constructor() {
    super('The server has no memory to spare for this result. Try again shortly.', {
      code: 'OVERLOADED',
      extensions: { limit: 'memory' },
    });
  }
}
