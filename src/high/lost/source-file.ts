import { readFileSync, statSync } from 'node:fs';
import { type Token, testedOperands, tokenize } from './tokens.ts';

/** One of the author's files. */
export interface Source {
  readonly tokens: readonly Token[];
  /** The tokens by the number of their line. */
  readonly lines: readonly (readonly Token[] | undefined)[];
  /** The last token of each operand that JavaScript tests. */
  readonly tested: ReadonlySet<Token>;
}

/** Anything larger is a bundle, in which names say little. */
const MAX_BYTES = 500_000;

/** A file that cannot be read has no tokens: a source map may name one that was not deployed. */
export function readSource(file: string): Source {
  const tokens = tokenize(textOf(file));
  const lines: Token[][] = [];
  for (const token of tokens) {
    lines[token.line] ??= [];
    lines[token.line]?.push(token);
  }
  return { tokens, lines, tested: testedOperands(tokens) };
}

function textOf(file: string): string {
  try {
    return statSync(file).size <= MAX_BYTES ? readFileSync(file, 'utf8') : '';
  } catch {
    return '';
  }
}
