import { isPlainObject } from '../../expr/handle.ts';
import { ClientError } from '../../types/client-error.ts';
import { didYouMean } from '../../types/suggest.ts';

/** How much one request may ask of a service. `Infinity` turns a limit off. */
export interface ServiceLimits {
  /** Tokens in a document. The default is 20,000. */
  readonly maxTokens?: number | undefined;
  /** Fields within fields. The default is 20. */
  readonly maxDepth?: number | undefined;
  /** Lists and objects within each other, in an argument or a variable. The default is 50. */
  readonly maxValueDepth?: number | undefined;
  /** Fields in a document once its fragments are expanded. The default is 5,000. */
  readonly maxFields?: number | undefined;
  /** Selections of one field of one object, under any names. The default is 100. */
  readonly maxAliases?: number | undefined;
  /** Objects in a response. The default is 200,000. */
  readonly maxObjects?: number | undefined;
  /** Milliseconds for a request. The default is 30,000. */
  readonly timeoutMs?: number | undefined;
}

export type Limits = { readonly [Name in keyof ServiceLimits]-?: number };

export const DEFAULT_LIMITS: Limits = {
  maxTokens: 20_000,
  maxDepth: 20,
  maxValueDepth: 50,
  maxFields: 5000,
  maxAliases: 100,
  maxObjects: 200_000,
  timeoutMs: 30_000,
};

/** The defaults, with what is given in their place. `owner` names the option in messages. */
export function readLimits<Known extends Readonly<Record<string, number>>>(
  given: unknown,
  defaults: Known,
  owner: string,
): Known {
  if (given === undefined) return defaults;
  const names = Object.keys(defaults);
  if (!isPlainObject(given)) {
    throw new TypeError(`${owner} must be an object, with any of ${names.join(', ')}.`);
  }
  const set = Object.entries(given).filter(([, value]) => value !== undefined);
  for (const [name, value] of set) {
    if (!names.includes(name)) {
      const hint = didYouMean(name, names) || ` It has ${names.join(', ')}.`;
      throw new TypeError(`${owner} has no limit "${name}".${hint}`);
    }
    if (value !== Infinity && (!Number.isSafeInteger(value) || (value as number) < 1)) {
      throw new TypeError(`${owner}.${name} must be a whole number, at least 1, or Infinity.`);
    }
  }
  return { ...defaults, ...Object.fromEntries(set) };
}

/** A request asks for more than a limit allows. */
export class LimitError extends ClientError {
  constructor(limit: string, max: number, what: string, advice: string, code = 'LIMIT_EXCEEDED') {
    super(`${what} (the limit ${limit}). ${advice}`, { code, extensions: { limit, max } });
  }
}
