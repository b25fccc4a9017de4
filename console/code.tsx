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

/** A name that wraps between its words, if it must. */
export function Name({ text }: { readonly text: string }): ReactNode {
  const words = [...text.matchAll(/.+?(?:[._]+|(?<=[a-z\d])(?=[A-Z])|$)/gs)];
  return (
    <span>{words.flatMap((word) => [word.index > 0 && <wbr key={word.index} />, word[0]])}</span>
  );
}
