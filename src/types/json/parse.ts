import { setOwn } from '../own-keys.ts';
import { exactNumber, JsonNumber } from './number.ts';

/** Fifteen digits always survive a double, unless an exponent takes them out of its range. */
const MAY_ROUND = /\d[\d.]{15}|\d[eE][+-]?\d{3}/;
const MAY_LOSE_SCALE = /\.\d*0(?!\d)/;

/** As `JSON.parse`, but a number that it would round comes as a `JsonNumber`. */
export function parseJson(text: string): unknown {
  const value: unknown = JSON.parse(text);
  return MAY_ROUND.test(text) ? rebuild(text, exactNumber) : value;
}

/** As `parseJson`, but `1.50` too comes as a `JsonNumber`, so that a Decimal keeps its scale. */
export function parseJsonVerbatim(text: string): unknown {
  const value: unknown = JSON.parse(text);
  return MAY_ROUND.test(text) || MAY_LOSE_SCALE.test(text) ? rebuild(text, verbatimNumber) : value;
}

function verbatimNumber(text: string): number | JsonNumber {
  const nearest = Number(text);
  return String(nearest) === text && Math.abs(nearest) <= Number.MAX_SAFE_INTEGER
    ? nearest
    : new JsonNumber(text);
}

/** Reads text that is known to be valid JSON. It keeps its own stack, so any depth will do. */
function rebuild(text: string, toNumber: (text: string) => unknown): unknown {
  const token = /["[\]{}]|true|false|null|-?\d[\d.eE+-]*/g;
  const root: unknown[] = [];
  const outer: (unknown[] | Record<string, unknown>)[] = [];
  let open: unknown[] | Record<string, unknown> = root;
  let key: string | undefined;

  const add = (value: unknown): void => {
    if (Array.isArray(open)) {
      open.push(value);
    } else if (key === undefined) {
      key = String(value);
    } else {
      setOwn(open, key, value);
      key = undefined;
    }
  };

  for (let match = token.exec(text); match; match = token.exec(text)) {
    const [found] = match;
    if (found === '"') {
      token.lastIndex = endOfString(text, match.index);
      add(JSON.parse(text.slice(match.index, token.lastIndex)));
    } else if (found === '[' || found === '{') {
      const inner = found === '[' ? [] : {};
      add(inner);
      outer.push(open);
      open = inner;
    } else if (found === ']' || found === '}') {
      open = outer.pop() ?? root;
    } else if (found === 'true' || found === 'false' || found === 'null') {
      add(found === 'null' ? null : found === 'true');
    } else {
      add(toNumber(found));
    }
  }
  return root[0];
}

function endOfString(text: string, start: number): number {
  let index = start + 1;
  while (text[index] !== '"') index += text[index] === '\\' ? 2 : 1;
  return index + 1;
}
