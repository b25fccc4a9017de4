import { isPlainObject } from '../../expr/handle.ts';
import { ClientError } from '../../types/client-error.ts';
import { didYouMean } from '../../types/suggest.ts';

/** How much one request may ask of a service. `Infinity` turns a limit off. */
export interface ServiceLimits {
  /** Tokens in a document, and also its lines. The default is 20,000. */
  readonly maxTokens?: number | undefined;
  /** Fields within fields. The default is 20. */
  readonly maxDepth?: number | undefined;
  /** Fields in a document once its fragments are expanded. The default is 5,000. */
  readonly maxFields?: number | undefined;
  /** Names under which one field is selected in one place. The default is 100. */
  readonly maxAliases?: number | undefined;
  /** The work of checking that repeated fields agree, in pairs. The default is 100,000. */
  readonly maxComparisons?: number | undefined;
  /** Lists and objects within each other, in an argument or a variable. The default is 50. */
  readonly maxInputDepth?: number | undefined;
  /** Values in arguments. A variable counts at each use. The default is 250,000. */
  readonly maxInputValues?: number | undefined;
  /** Introspection, in multiples of the standard query's response. The default is 3. */
  readonly maxIntrospection?: number | undefined;
  /** Fields, terms and filter conditions in a plan. The default is 20,000. */
  readonly maxPlanSize?: number | undefined;
  /** Subqueries and joins that an operation's filters and orders need. The default is 100. */
  readonly maxSubqueries?: number | undefined;
  /** Objects in a response. The default is 200,000. */
  readonly maxObjects?: number | undefined;
  /** Fields and list items in a response. The default is 1,000,000. */
  readonly maxValues?: number | undefined;
  /** Bytes of JSON in a response's data. The default is 32 MiB. */
  readonly maxResponseBytes?: number | undefined;
  /** Errors in a response. The rest are left out. The default is 1,000. */
  readonly maxErrors?: number | undefined;
  /** Rows that one mutation writes, nested or by `write`, but not by `db`. The default is 10,000. */
  readonly maxWrittenRows?: number | undefined;
  /** Statements that one request runs at a time. The rest wait. The default is 5. */
  readonly maxConcurrentStatements?: number | undefined;
  /** Milliseconds for a request. The default is 30,000. */
  readonly timeoutMs?: number | undefined;
}

export type Limits = Readonly<Record<keyof ServiceLimits, number>>;

export const DEFAULT_LIMITS: Limits = {
  maxTokens: 20_000,
  maxDepth: 20,
  maxFields: 5000,
  maxAliases: 100,
  maxComparisons: 100_000,
  maxInputDepth: 50,
  maxInputValues: 250_000,
  maxIntrospection: 3,
  maxPlanSize: 20_000,
  maxSubqueries: 100,
  maxObjects: 200_000,
  maxValues: 1_000_000,
  maxResponseBytes: 32 * 1024 * 1024,
  maxErrors: 1000,
  maxWrittenRows: 10_000,
  maxConcurrentStatements: 5,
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

const LESS = 'Select less, or take shorter lists.';

/** What has happened, with `#` for the limit, and what to do about it. */
const wording = {
  maxTokens: ['The document has more than # tokens or lines', 'Send large values as variables.'],
  maxDepth: ['Fields are nested more than # deep', 'Split the query.'],
  maxFields: ['The document has more than # fields once fragments are expanded', 'Split it.'],
  maxAliases: ['A field is selected under more than # names', 'Select a list instead.'],
  maxComparisons: ['Repeated fields need more than # comparisons', 'Select each field once.'],
  maxInputDepth: ['A value is nested more than # deep', 'Flatten it.'],
  maxInputValues: ['The arguments hold more than # values', 'Send fewer at a time.'],
  maxIntrospection: ['The introspection is more than # times the standard one', 'Select less.'],
  maxPlanSize: ['The plan has more than # parts', 'Select less, or use `in` for a long `or`.'],
  maxSubqueries: ['The filters and orders need more than # subqueries', 'Follow fewer links.'],
  maxObjects: ['The response has more than # objects', LESS],
  maxValues: ['The request reads more than # values', LESS],
  maxResponseBytes: ['The response has more than # bytes', LESS],
  maxErrors: ['The response has more than # errors', 'The rest are left out.'],
  maxWrittenRows: ['The mutation would write more than # rows', 'Write fewer at a time.'],
  timeoutMs: ['The request took more than # ms', 'Ask for less at a time.'],
  memory: ['The request needs more than # bytes of memory', LESS],
  maxSubscriptions: ['The server has # subscriptions open', 'Try again later.'],
  maxBodyBytes: ['The body has more than # bytes', 'Send less at a time.'],
  maxBatchSize: ['The batch has more than # operations', 'Send fewer at a time.'],
  maxBatchBytes: ["The batch's responses have passed # bytes", 'This operation did not run.'],
} as const;

export type LimitName = keyof typeof wording;

/** A request asks for more than a limit allows. */
export class LimitError extends ClientError {
  readonly limit: LimitName;

  constructor(limit: LimitName, max: number, what: string = wording[limit][0]) {
    const advice = wording[limit][1];
    super(`${what.replace('#', String(max))} (the limit ${limit}). ${advice}`, {
      code: limit === 'timeoutMs' ? 'TIMEOUT' : 'LIMIT_EXCEEDED',
      extensions: { limit, max },
    });
    this.limit = limit;
  }
}

export function exceeded(limits: Limits, name: LimitName & keyof Limits): LimitError {
  return new LimitError(name, limits[name]);
}
