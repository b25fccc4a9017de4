/** A token of JavaScript or TypeScript. Past either end of a file there is one with no text. */
export interface Token {
  readonly text: string;
  readonly line: number;
  readonly column: number;
  previous: Token;
  next: Token;
  /** The opening bracket that it is inside. */
  readonly parent: Token | undefined;
  /** A bracket's other half. */
  partner: Token;
}

const SPACE = /\s+|\/\/.*|\/\*[\s\S]*?\*\//y;
const WORD = /[\p{ID_Continue}$]+/uy;
const STRING = /'(?:\\[\s\S]|[^\\'\n])*'|"(?:\\[\s\S]|[^\\"\n])*"/y;
const REGEX = /\/(?:\\.|\[(?:\\.|[^\\\]\n])*\]|[^\\/[\n])+\/\w*/y;
/** From a template's start, or the end of one of its holes, to its end or its next hole. */
const TEMPLATE = /[`}](?:\\[\s\S]|\$(?!\{)|[^\\`$])*(?:`|\$\{)/y;
const SIGN = /=>|[=!]==?|[<>]=|(?:&&|\|\||\?\?)=?|\?\.(?!\d)|\.\.\.|[\s\S]/y;

const KEYWORD =
  /^(?:if|while|for|switch|return|const|let|var|else|case|of|in|typeof|await|yield|throw|new|void)$/;

export function isName({ text, previous }: Token): boolean {
  return /^[\p{ID_Start}$_]/u.test(text) && (isDot(previous) || !KEYWORD.test(text));
}

export function isDot({ text }: Token): boolean {
  return text === '.' || text === '?.';
}

/** Whether an operand can end with this token. */
function endsOperand(token: Token): boolean {
  if (token.text === ')') return !/^(?:if|while|for)$/.test(token.partner.previous.text);
  return isName(token) || /^[\]\d'"]|`$/.test(token.text);
}

/** The tokens of a file. There are none if its brackets do not match, as they may not in JSX. */
export function tokenize(source: string): Token[] {
  const edge = { text: '', line: 0, column: 0, parent: undefined } as Token;
  Object.assign(edge, { previous: edge, next: edge, partner: edge });
  const tokens: Token[] = [];
  let [at, line, lineStart] = [0, 1, 0];
  let parent: Token | undefined;
  const match = (pattern: RegExp): string | undefined => {
    pattern.lastIndex = at;
    return pattern.exec(source)?.[0];
  };
  while (at < source.length) {
    const space = match(SPACE);
    const isTemplate = source[at] === '`' || (source[at] === '}' && parent?.text.endsWith('${'));
    const literal = isTemplate
      ? TEMPLATE
      : source[at] === '/' && !endsOperand(tokens.at(-1) ?? edge)
        ? REGEX
        : STRING;
    const text = space ?? match(WORD) ?? match(literal) ?? (match(SIGN) as string);
    // Between two holes, a template closes one and opens the next. A token has only one partner.
    const pieces = /^\}[\s\S]*\$\{$/.test(text) ? [text.slice(0, -2), '${'] : [text];
    for (const piece of space ? [] : pieces) {
      const previous = tokens.at(-1) ?? edge;
      const opener = /^[)\]}]/.test(piece) ? (parent ?? edge) : undefined;
      if (opener === edge) return [];
      if (opener) parent = opener.parent;
      const column = at - lineStart + 1;
      const token = {
        text: piece,
        line,
        column,
        previous,
        next: edge,
        parent,
        partner: opener ?? edge,
      };
      if (previous !== edge) previous.next = token;
      if (opener) opener.partner = token;
      if (/^[([{]$|\$\{$/.test(piece)) parent = token;
      tokens.push(token);
    }
    line += text.split('\n').length - 1;
    if (text.includes('\n')) lineStart = at + text.lastIndexOf('\n') + 1;
    at += text.length;
  }
  return parent ? [] : tokens;
}

/** The first token of the chain of names and calls, such as `a.b(c).d`, that ends with this one. */
export function chainStart(end: Token): Token {
  if (end.text === ')' || end.text === ']') {
    const { previous } = end.partner;
    return endsOperand(previous) ? chainStart(previous) : end.partner;
  }
  return isDot(end.previous) ? chainStart(end.previous.previous) : end;
}

/** The last token of the chain that starts with this one. */
export function chainEnd(start: Token): Token {
  const end = start.text === '(' || start.text === '[' ? start.partner : start;
  if (isDot(end.next)) return chainEnd(end.next.next);
  return end.next.text === '(' || end.next.text === '[' ? chainEnd(end.next) : end;
}

/** The last token of each operand that `&&`, `?:`, `!` or `if` tests. */
export function testedOperands(tokens: readonly Token[]): Set<Token> {
  const ends = tokens.flatMap((token) => {
    const { text, previous, next } = token;
    if (text === '&&' || (text === '?' && !marksOptional(token))) return previous;
    // In TypeScript, `a!` asserts.
    if (text === '!' && !endsOperand(previous)) return chainEnd(next);
    return text === 'if' && !isDot(previous) && next.text === '(' ? next.partner.previous : [];
  });
  return new Set(
    ends.map(unwrapped).filter((end) => !COMPARISON.test(chainStart(end).previous.text)),
  );
}

/** Whether a `?` is TypeScript's, as in `a?: T` or `a?(): T`. */
function marksOptional({ column, previous, next }: Token): boolean {
  const isAttached = previous.column + previous.text.length === column;
  return /^[:,);]$/.test(next.text) || (isAttached && /^[(<]$/.test(next.text));
}

const COMPARISON = /^(?:[=!]==?|typeof|in|instanceof)$/;

function unwrapped(end: Token): Token {
  return end.text === ')' && chainStart(end) === end.partner ? unwrapped(end.previous) : end;
}

/** The token that declares the variable that this one reads, as far as brackets show its scope. */
export function declarationOf(use: Token, tokens: readonly Token[]): Token | undefined {
  const namesakes = tokens.filter((token) => token.text === use.text && token !== use);
  for (let scope = use.parent; ; scope = scope.parent) {
    const found = namesakes.filter(
      (token) => declarerOf(token)?.parent === scope && declarerOf(token),
    );
    // A parameter is taken to reach to the end of the brackets around its function.
    const visible = found.filter(
      (token) => declarerOf(token)?.text !== '(' || precedes(token, use),
    );
    if (visible.length > 0 || !scope) return visible.length === 1 ? visible[0] : undefined;
  }
}

export function precedes(a: Token, b: Token): boolean {
  return a.line < b.line || (a.line === b.line && a.column < b.column);
}

/** If a name is being declared or assigned: its keyword, the start of its parameters, or itself. */
export function declarerOf(name: Token): Token | undefined {
  const { previous, next } = name;
  if (isDot(previous)) return undefined;
  if (/^(?:const|let|var|function|import)$/.test(previous.text)) return loopOr(previous);
  if (/^(?:readonly|private|protected|public)$/.test(previous.text)) return name.parent;
  const keyword = previous.text === ',' ? keywordBefore(name) : undefined;
  if (keyword) return loopOr(keyword);
  const itself = next.text === '=>' || next.text === '=' ? name : undefined;
  const isListed = /^(?:[{[(,:]|\.\.\.|as)$/.test(previous.text) && /^[}\]),:?=]$/.test(next.text);
  for (let group = name.parent; group && isListed; group = group.parent) {
    if (/^(?:const|let|var|import)$/.test(group.previous.text)) return loopOr(group.previous);
    if (group.partner.next.text === '=') return group;
    if (group.text !== '(') continue;
    const isParameters =
      /^(?:=>|[{:])$/.test(group.partner.next.text) && endsOperand(group.partner);
    return isParameters ? group : itself;
  }
  return itself;
}

/** For `b` in `let a = 1, b`, the keyword. */
function keywordBefore(name: Token): Token | undefined {
  let token = name.previous;
  while (token !== name.parent && !/^;?$/.test(token.text)) {
    if (/^(?:const|let|var)$/.test(token.text)) return token;
    token = /^[)\]}]/.test(token.text) ? token.partner : token.previous;
  }
  return undefined;
}

/** Whether a name is declared here, and is given no other value further on. */
export function isConstant(name: Token): boolean {
  if (!/^(?:let|var)$/.test(name.previous.text)) return name.previous.text === 'const';
  for (let token = name.next; token.text && token !== name.parent?.partner; token = token.next) {
    const isAssigned = /^(?:&&|\|\||\?\?)?=$/.test(token.next.text) || declarerOf(token);
    if (token.text === name.text && !isDot(token.previous) && isAssigned) return false;
  }
  return true;
}

/** A loop's variable reaches past its brackets, as a parameter does. */
function loopOr(keyword: Token): Token {
  return keyword.previous.text === '(' ? keyword.previous : keyword;
}
