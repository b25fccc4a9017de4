import type { Expr } from '../../expr/expr.ts';
import { isUsed, type Journal, type Origin } from '../../expr/journal.ts';
import { type Place, placesIn } from '../../expr/place.ts';
import { printBriefly, printExpr } from '../../expr/print.ts';
import { remembered } from '../../types/remembered.ts';
import { readSource, type Source } from './source-file.ts';
import {
  chainEnd,
  chainStart,
  declarationOf,
  declarerOf,
  isConstant,
  isDot,
  isName,
  precedes,
  type Token,
} from './tokens.ts';

/** A place where JavaScript tests a handle. */
export interface TestInSource {
  readonly expression: string;
  readonly place: Place;
  /** The line on which the handle was made or given its name. */
  readonly origin: number;
  readonly isRule: boolean;
  /** False if the test may only ask whether there is a handle. */
  readonly isSure: boolean;
}

/** A variable's declaration, a property's key or the end of an operand, which holds a handle. */
interface Holder {
  readonly token: Token;
  readonly expression?: string;
  /** Whether it can hold nothing else. */
  readonly isSure: boolean;
}

/**
 * Finds the tests that running a callback again cannot: those of a handle that was made outside any
 * callback, as in `const { isAdmin } = high.context`, or that a constant holds and is used as well.
 * It reads the files that the stack traces name. One that cannot be read has no findings.
 */
export function testsInSource({ hoisted, contextReads, calls }: Journal): TestInSource[] {
  const sources = new Map<string, Source>();
  const sourceOf = (file: string): Source => remembered(sources, file, () => readSource(file));
  const holders = new Map<Token, Holder>();
  for (const { expr, stack } of hoisted) {
    const holder = holderOf(expr, placesIn(stack), sourceOf);
    if (holder) holders.set(holder.token, { ...holder, expression: printBriefly(expr) });
  }
  for (const { expr, stack } of contextReads) {
    // In a callback, a handle that no constant holds is left to the replay.
    const holder = holderOf(expr, placesIn(stack).slice(0, 1), sourceOf);
    if (holder && declarerOf(holder.token)) holders.set(holder.token, holder);
  }
  for (const place of calls.flatMap((stack) => placesIn(stack).slice(0, 1))) {
    const names = parametersOf(nameAt(place, sourceOf(place.file)));
    for (const token of names) holders.set(token, { token, isSure: true });
  }

  /** What shows an operand to be a handle. */
  const evidenceFor = (end: Token, source: Source): Holder | undefined => {
    if (holders.has(end) || !isName(end)) return holders.get(end);
    if (isDot(end.previous)) {
      const key = keyOf(end, source);
      return key && holders.get(key);
    }
    const name = declarationOf(end, source.tokens);
    if (!name || holders.has(name)) return name && holders.get(name);
    if (declarerOf(name)?.text === 'import') {
      const isExport = (own: Token): boolean => declarerOf(own)?.previous.text === 'export';
      return [...holders.values()].find(({ token }) => token.text === name.text && isExport(token));
    }
    // Whatever is read from a handle, or is the result of its method, is a handle.
    const start = name.next.next;
    const last = chainEnd(start);
    const isCopy = name.previous.text === 'const' && name.next.text === '=' && endsValue(last);
    // To TypeScript `self[name]` may be undefined, so it is rightly tested.
    if (!isCopy || last.text === ']' || !precedes(start, end)) return undefined;
    const from = evidenceFor(start, source);
    return from && { token: name, isSure: from.isSure };
  };
  const all = [...sources.values()].flatMap(({ tokens }) => tokens);
  return [...sources].flatMap(([file, source]) =>
    [...source.tested].flatMap((end) => {
      const evidence = evidenceFor(end, source);
      if (!evidence) return [];
      const { line, column } = chainStart(end);
      return {
        expression: evidence.expression ?? end.text,
        place: { file, line, column },
        origin: evidence.token.line,
        isRule: isInRule(end, all),
        isSure: evidence.isSure && !isGuard(end),
      };
    }),
  );
}

/** Whether a handle is tested just where it is written, as in `if (!self.is_public)`. */
export function isTestedInPlace({ expr, stack }: Origin): boolean {
  const [place] = placesIn(stack);
  if (!place) return false;
  const source = readSource(place.file);
  const name = nameAt(place, source);
  return name !== undefined && isWrittenAs(expr, name) && source.tested.has(chainEnd(name));
}

/** Whether this is `name` in `if (!name) throw …`, and the block goes on to use it. */
function isGuard({ text, parent }: Token): boolean {
  if (parent?.previous.text !== 'if') return false;
  const body = parent.partner.next;
  if ((body.text === '{' ? body.next : body).text !== 'throw') return false;
  for (let token = body; token.text && token !== parent.parent?.partner; token = token.next) {
    if (token.text === text && isName(token)) return true;
  }
  return false;
}

/** For `admin` in `can.admin`, its key in `const can = { admin: … }`. */
function keyOf(property: Token, { tokens }: Source): Token | undefined {
  const object = property.previous.previous;
  const name = isDot(object.previous) ? undefined : declarationOf(object, tokens);
  if (name?.previous.text !== 'const' || name.next.text !== '=') return undefined;
  return tokens.find(
    ({ text, parent, next }) =>
      text === property.text && parent === name.next.next && next.text === ':',
  );
}

/** The name of the property or the function that a frame of a stack is at. */
function nameAt({ line, column }: Place, { lines }: Source): Token | undefined {
  const token = lines[line]?.findLast((own) => own.column <= column);
  const name = token?.text === '(' ? token.previous : token;
  return name && isName(name) ? name : undefined;
}

/** For `fields` in `Note.fields(({ id, title }) => …)`, the names that are given handles. */
function parametersOf(method: Token | undefined): Token[] {
  if (!method || !/^(?:rule|fields|edgeFields|query)$/.test(method.text)) return [];
  const start = method.next.next;
  if (start.next.text === '=>') return [start];
  if (start.text !== '(' || !/^(?:=>|:)$/.test(start.partner.next.text)) return [];
  if (start.next.text !== '{') return [start.next];
  const names: Token[] = [];
  for (let token = start.next; token !== start.next.partner; token = token.next) {
    if (isName(token) && /^[,}]$/.test(token.next.text)) names.push(token);
  }
  return names;
}

/** Whether no operator follows, to make it part of a larger expression. */
function endsValue({ next }: Token): boolean {
  return (
    /^[;,)}]?$/.test(next.text) ||
    (/^[\w$]/.test(next.text) && !/^in(?:stanceof)?$/.test(next.text))
  );
}

/** Follows a handle out of the functions that return it, to the constant or the test that gets it. */
function holderOf(
  expr: Expr,
  places: readonly Place[],
  sourceOf: (file: string) => Source,
): Holder | undefined {
  let isSure = true;
  for (const [depth, place] of places.entries()) {
    const source = sourceOf(place.file);
    const name = nameAt(place, source);
    // What a function gives may be tested rightly, for whether it is a handle at all.
    if (!name || (depth > 0 && isUsed(expr))) return undefined;
    // A stack's positions are those of another text if a transpiler has left no source map.
    if (depth === 0 && !isWrittenAs(expr, name)) return undefined;
    if (
      depth === 0 &&
      declarerOf(name)?.text === 'const' &&
      name.parent?.previous.text === 'const'
    ) {
      return { token: name.next.text === ':' ? name.next.next : name, isSure };
    }
    const isCall = expr.kind !== 'get' && expr.kind !== 'context' && expr.kind !== 'root';
    const own = name.next.text === '(' && (isCall || depth > 0) ? name.next.partner : name;
    // In a callback, no stack is kept of what is made from a context value.
    const end = depth === 0 && expr.kind === 'context' ? chainEnd(name) : own;
    if (source.tested.has(end)) return isUsed(expr) ? undefined : { token: end, isSure };
    if (!endsValue(end) || end.text === ']') return undefined;
    const { previous } = chainStart(end);
    if (previous.text === '=') {
      const token = constantOf(previous);
      return token && { token, isSure };
    }
    if (previous.text === ':' && /^[{,]$/.test(previous.previous.previous.text)) {
      // An object of options is rightly asked whether it has one, which is then used.
      return { token: previous.previous, isSure: isSure && !isUsed(expr) };
    }
    if (previous.text !== '=>' && previous.text !== 'return') return undefined;
    isSure &&= previous.text === '=>' || isOnlyExit(previous);
  }
  return undefined;
}

/** Whether a function always gets to this `return`. */
function isOnlyExit(exit: Token): boolean {
  const opener = exit.parent?.previous;
  const keyword = opener?.text === ')' ? opener.partner.previous : opener;
  if (/^(?:if|else|for|while|switch|try|catch|:)$/.test(keyword?.text ?? '')) return false;
  for (let token = exit.previous; token.text && token !== exit.parent; token = token.previous) {
    if (/^(?:return|if|for|while)$/.test(token.text)) return false;
  }
  return true;
}

function isWrittenAs(expr: Expr, { text, previous, next }: Token): boolean {
  if (expr.kind === 'get' || expr.kind === 'context' || expr.kind === 'root') {
    // For `{ isAdmin: isBoss }`, the position is that of the new name.
    return text === expr.name || (previous.text === ':' && previous.previous.text === expr.name);
  }
  // A function made by `define` may have another name than the constant that holds it.
  return next.text === '(' && (expr.kind === 'call' || printExpr(expr).includes(`${text}(`));
}

/** The name in `const name =` or in `const name: Type =`. */
function constantOf({ previous }: Token): Token | undefined {
  const name = previous.previous.text === ':' ? previous.previous.previous : previous;
  return isConstant(name) ? name : undefined;
}

/** Whether a token is in a rule, or in a constant or a function that a rule mentions. */
function isInRule(token: Token, all: readonly Token[], seen = new Set<string>()): boolean {
  for (let inner: Token | undefined = token; inner; inner = inner.parent) {
    const { parent } = inner;
    if (parent?.previous.text === 'rule' && isDot(parent.previous.previous)) return true;
    const first = clauseStart(inner);
    if (first.text === 'rule' && parent?.text === '{') return true;
    const name = /^(?:const|let|function)$/.test(first.text) ? first.next : undefined;
    if (!name || !isName(name) || seen.has(name.text)) continue;
    seen.add(name.text);
    const uses = all.filter(
      (own) => own.text === name.text && own !== name && !isDot(own.previous),
    );
    if (uses.some((use) => isInRule(use, all, seen))) return true;
  }
  return false;
}

/** The first token of the declaration, the property or the argument that has this one. */
function clauseStart(token: Token): Token {
  let first = token;
  while (!/^(?:const|let|function)$/.test(first.text) || first.next.text === '(') {
    const { previous } = first;
    if (previous === token.parent || /^[,;]?$/.test(previous.text)) break;
    const endsBlock = previous.text === '}' && isName(first);
    if (endsBlock) break;
    first = /^[)\]}]/.test(previous.text) ? previous.partner : previous;
  }
  return first;
}
