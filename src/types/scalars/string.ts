import { refuse } from '../value-error.ts';
import type { Codec } from './codec.ts';

const EXPECTED = 'a String';

/** Node 20 has the method, which came after the ES2023 that the source is typed by. */
type Checkable = string & { isWellFormed(): boolean };

/** Why PostgreSQL cannot hold the text, if it cannot. */
export function whyUnstorable(text: string): string | undefined {
  if (text.includes('\0')) return 'it holds a NUL character (U+0000), which cannot be stored';
  if (!(text as Checkable).isWellFormed())
    return 'it holds a lone surrogate, which is not valid Unicode';
  return undefined;
}

/** Surrogates stand for code points above U+FFFF, but UTF-16 puts them below U+E000. */
function rank(unit: number): number {
  return unit >= 0xd800 && unit <= 0xdfff ? unit + 0x10000 : unit;
}

export const stringCodec: Codec<string> = {
  accept(value) {
    if (typeof value !== 'string') return refuse(EXPECTED, value);
    const reason = whyUnstorable(value);
    return reason === undefined ? value : refuse(EXPECTED, value, reason);
  },
  compare(a, b) {
    const shared = Math.min(a.length, b.length);
    for (let index = 0; index < shared; index++) {
      const left = a.charCodeAt(index);
      const right = b.charCodeAt(index);
      if (left !== right) return rank(left) - rank(right);
    }
    return a.length - b.length;
  },
};
