import type { Expr } from '../../expr/expr.ts';
import { isUsed, type Journal } from '../../expr/journal.ts';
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
}

/**
 * Finds the tests that running a callback again cannot: those of a handle that was made outside any
 * callback, as in `const { isAdmin } = high.context`, or that a constant holds and is used as well.
 * It reads the files that the stack traces name. One that cannot be read has no findings.
 */
export function testsInSource({ hoisted, calls }: Journal): TestInSource[] {
  const sources = new Map<string, Source>();
  const sourceOf = (file: string): Source => remembered(sources, file, () => readSource(file));
  /** By a variable's declaration, or by the end of an operand, the text of the handle that it is. */
  const handles = new Map<Token, string>();
  for (const { expr, stack } of hoisted) {
    const holder = holderOf(expr, placesIn(stack), sourceOf);
    if (holder) handles.set(holder, printBriefly(expr));
  }
  for (const place of calls.flatMap((stack) => placesIn(stack).slice(0, 1))) {
    const names = parametersOf(nameAt(place, sourceOf(place.file)));
    for (const name of names) handles.set(name, name.text);
  }

  /** The token that shows an operand to be a handle. */
  const evidenceFor = (end: Token, source: Source): Token | undefined => {
    if (handles.has(end)) return end;
    const name =
      isName(end) && !isDot(end.previous) ? declarationOf(end, source.tokens) : undefined;
    if (!name || handles.has(name)) return name;
    if (declarerOf(name)?.text === 'import') {
      const isExport = (own: Token): boolean => declarerOf(own)?.previous.text === 'export';
      return [...handles.keys()].find((own) => own.text === name.text && isExport(own));
    }
    // Whatever is read from a handle, or is the result of its method, is a handle.
    const start = name.next.next;
    const isCopy =
      name.previous.text === 'const' && name.next.text === '=' && endsValue(chainEnd(start));
    return isCopy && precedes(start, end) && evidenceFor(start, source) ? name : undefined;
  };
  const all = [...sources.values()].flatMap(({ tokens }) => tokens);
  return [...sources].flatMap(([file, source]) =>
    [...source.tested].flatMap((end) => {
      const evidence = evidenceFor(end, source);
      if (!evidence) return [];
      const { line, column } = chainStart(end);
      return {
        expression: handles.get(evidence) ?? end.text,
        place: { file, line, column },
        origin: evidence.line,
        isRule: isInRule(end, all),
      };
    }),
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
  if (start.text !== '(' || start.partner.next.text !== '=>') return [];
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
): Token | undefined {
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
      return name.next.text === ':' ? name.next.next : name;
    }
    const isCall = expr.kind !== 'get' && expr.kind !== 'context' && expr.kind !== 'root';
    const end = name.next.text === '(' && (isCall || depth > 0) ? name.next.partner : name;
    if (source.tested.has(end)) return isUsed(expr) ? undefined : end;
    if (!endsValue(end)) return undefined;
    const { previous } = chainStart(end);
    if (previous.text === '=') return constantOf(previous);
    if (previous.text !== '=>' && previous.text !== 'return') return undefined;
  }
  return undefined;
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
