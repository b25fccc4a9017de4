/**
 * An error meant for the client: its message and code reach the response, and it is not logged.
 * Any other error is logged and masked.
 *
 * @example
 * throw new ClientError('That coupon has expired.', { code: 'COUPON_EXPIRED' });
 */
export class ClientError extends Error {
  override readonly name: string = 'ClientError';
  readonly code: string;
  /** Further entries for the `extensions` of the GraphQL error. */
  readonly extensions: Readonly<Record<string, unknown>>;

  constructor(
    message: string,
    options: { code?: string; extensions?: Record<string, unknown>; cause?: unknown } = {},
  ) {
    super(message, 'cause' in options ? { cause: options.cause } : undefined);
    this.code = options.code ?? 'BAD_USER_INPUT';
    this.extensions = options.extensions ?? {};
  }
}
