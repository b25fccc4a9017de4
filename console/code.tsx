import type { ReactNode } from 'react';
import { formatDialect, postgresql } from 'sql-formatter';

/** One group for each of `CLASSES`. What lies between the matches is plain. */
const TOKENS = {
  sql: /('(?:[^']|'')*')|("(?:[^"]|"")*")|(\$\d+|\b\d+\b)|([a-z_]\w*(?=\())|([a-z_]\w*)/gi,
  expression:
    /('(?:[^'\\]|\\.)*')|([a-z_$][\w$]*(?![\w$(]))|(\b\d+(?:\.\d+)?\b)|([a-z_$][\w$]*(?=\())|(=>)/gi,
};
const CLASSES = ['string', 'name', 'number', 'call', 'keyword'];

/** Highlighted text. React writes each token as a text node, so none is ever markup. */
export function Code(props: {
  readonly text: string;
  readonly language: keyof typeof TOKENS;
}): ReactNode {
  const { text, language } = props;
  const parts: ReactNode[] = [];
  let end = 0;
  for (const match of text.matchAll(TOKENS[language])) {
    const kind = CLASSES[match.slice(1).findIndex((group) => group !== undefined)];
    parts.push(
      text.slice(end, match.index),
      <span key={match.index} className={`bl-${kind}`}>
        {match[0]}
      </span>,
    );
    end = match.index + match[0].length;
  }
  return (
    <code className="bl-code">
      {parts}
      {text.slice(end)}
    </code>
  );
}

export function formatSql(text: string): string {
  try {
    return formatDialect(text, { dialect: postgresql, expressionWidth: 60 });
  } catch {
    // A sql twin may hold syntax that the formatter does not know.
    return text;
  }
}

const WIDTH = 64;

/** Breaks each selection that is too long for a line. Braces in arguments and strings are text. */
export function formatLowQuery(text: string): string {
  const tokens = text.match(/"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|[{}()]|\s|[^{}()\s"']+|./g) ?? [];
  let at = 0;
  const entries = (indent: string): string[] => {
    const found = [''];
    let depth = 0;
    while (at < tokens.length) {
      const token = tokens[at++] as string;
      if (token === '(') depth += 1;
      if (token === ')') depth -= 1;
      if (depth === 0 && token === '}') break;
      const isGap = depth === 0 && /^\s$/.test(token);
      if (token === '\n' || (isGap && tokens[at] !== '{')) found.push('');
      else found[found.length - 1] += depth === 0 && token === '{' ? selection(indent) : token;
    }
    return found.map((entry) => entry.trim()).filter((entry) => entry !== '');
  };
  const selection = (indent: string): string => {
    const inner = entries(`${indent}  `);
    const line = inner.length === 0 ? '{}' : `{ ${inner.join(' ')} }`;
    if (indent.length + line.length <= WIDTH && !line.includes('\n')) return line;
    return `{\n${inner.map((entry) => `${indent}  ${entry}\n`).join('')}${indent}}`;
  };
  return entries('').join('\n');
}
