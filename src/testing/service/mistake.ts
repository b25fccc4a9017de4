import type { GraphQLResponse } from '../../engine/request/request.ts';
import { ClientError } from '../../types/client-error.ts';

const CODE = 'TEST_INCOMPLETE';

/** Something that a request needs and its test did not give. Its message is never masked. */
export class Incomplete extends ClientError {
  constructor(message: string) {
    super(message, { code: CODE });
  }
}

/** A field that is null for want of data must not pass for one that a rule has hidden. */
export function throwIfIncomplete({ errors = [] }: GraphQLResponse<unknown>): void {
  const own = errors.filter(({ extensions }) => extensions?.code === CODE);
  const messages = [...new Set(own.map(({ message }) => message))];
  if (messages.length > 0) throw new Error(messages.slice(0, 3).join('\n'));
}
