import { ClientError } from '../../types/client-error.ts';
import { t } from '../../types/t.ts';
import { nativeOf, type Type } from '../../types/type.ts';
import {
  type Evaluate,
  firstMismatch,
  type Operator,
  ofBases,
  type Parameter,
} from './operator.ts';

/** PostgreSQL recurses once for each word of a query, and fails the statement for too many. */
export const MAX_QUERY_LENGTH = 1000;
export const QUERY_TOO_LONG: string = `A search may have at most ${MAX_QUERY_LENGTH} characters.`;

/** Which operand names the text search configuration, after the document and the query. */
export const CONFIG_POSITION = 2;

export function isSearchVector(type: Type): boolean {
  return nativeOf(type)?.name === 'tsvector';
}

const DOCUMENT = ofBases("a String or a t.native('tsvector')", ['string']);
const TEXT: Parameter = {
  expected: 'a String that is not a tsvector',
  accepts: (type) => DOCUMENT.accepts(type) && !isSearchVector(type),
  fix: (type) =>
    isSearchVector(type)
      ? 'A tsvector has lost its text. Use the column that it was made from'
      : undefined,
};
const QUERY = ofBases('a String to search for', ['string']);
const CONFIG = ofBases("the name of a text search configuration, such as 'english'", ['string']);
const WORDS = ofBases('an Int, the most words to show', ['int']);

function checkQuery(query: string): string {
  if (query.length <= MAX_QUERY_LENGTH || [...query].length <= MAX_QUERY_LENGTH) return query;
  throw new ClientError(QUERY_TOO_LONG);
}

function checkWords(count: number): number {
  if (count >= 2 && count < 2 ** 31) return count;
  throw new ClientError(`An excerpt must have at least 2 words, and not ${count}.`);
}

/** A method of a document and a query, whose further parameters may be left out. */
function searchMethod(name: string, parameters: readonly Parameter[], result: Type): Operator {
  const refuse: Evaluate = () => {
    throw new Error(
      `${name} runs only in a database. Test it with testService, and a PGlite as its database.`,
    );
  };
  return {
    form: 'method',
    unifies: false,
    needsDatabase: true,
    checks: { 1: checkQuery, 3: checkWords },
    // A tsvector holds a megabyte at most.
    raisesFor: ['string'],
    type: (operands) =>
      firstMismatch(operands, parameters.slice(0, Math.max(2, operands.length))) ?? result,
    evaluate: () => refuse,
  };
}

/** Full-text search. */
export const search = {
  search: searchMethod('search', [DOCUMENT, QUERY, CONFIG], t.boolean),
  searchRank: searchMethod('searchRank', [DOCUMENT, QUERY, CONFIG], t.float),
  searchExcerpt: searchMethod(
    'searchExcerpt',
    [TEXT, QUERY, CONFIG, WORDS],
    t.list(t.record({ text: t.string, isMatch: t.boolean })),
  ),
} satisfies Record<string, Operator>;
