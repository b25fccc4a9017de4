import { type DocumentNode, GraphQLError, parse } from 'graphql';
import { exceeded, type Limits } from '../limits/limits.ts';

export function parseDocument(text: string, limits: Limits): DocumentNode {
  const { maxTokens } = limits;
  // No shorter text can pass the limit, and counting slows the parser.
  if (text.length <= maxTokens) return parse(text);
  // The parser keeps comments and does not count them, and an error's place is sought line by line.
  const lineEnd = /\r\n?|\n/g;
  for (let lines = 1; lineEnd.test(text); lines++) {
    if (lines > maxTokens) throw exceeded(limits, 'maxTokens');
  }
  try {
    return parse(text, { maxTokens });
  } catch (error) {
    const isOver = error instanceof GraphQLError && error.message.endsWith('Parsing aborted.');
    throw isOver ? exceeded(limits, 'maxTokens') : error;
  }
}
