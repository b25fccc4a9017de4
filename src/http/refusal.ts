import { ClientError } from '../types/client-error.ts';

const codes = {
  400: 'BAD_REQUEST',
  404: 'STREAM_NOT_FOUND',
  405: 'METHOD_NOT_ALLOWED',
  406: 'NOT_ACCEPTABLE',
  409: 'STREAM_CONFLICT',
  413: 'CONTENT_TOO_LARGE',
  415: 'UNSUPPORTED_MEDIA_TYPE',
} as const;

/** An HTTP request that is not a well-formed GraphQL request. */
export class Refusal extends ClientError {
  readonly status: keyof typeof codes;

  constructor(status: keyof typeof codes, message: string, extensions?: Record<string, unknown>) {
    super(message, { code: codes[status], extensions });
    this.status = status;
  }
}
