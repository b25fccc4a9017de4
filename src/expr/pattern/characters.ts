// Which characters a class stands for depends on flags, case folding and Unicode's tables. So
// JavaScript's own engine is asked once, and both the process and SQL get the list.

import { remembered } from '../../types/remembered.ts';
import { PatternError } from './error.ts';

/** Ranges of code points in order, each with both its ends. No two touch, and none has a surrogate. */
export type Characters = readonly (readonly [first: number, last: number])[];

const SURROGATES = [0xd800, 0xdfff] as const;
const ASTRAL = [0x1_0000, 0x10_ffff] as const;

export function includes(characters: Characters, code: number): boolean {
  let [low, high] = [0, characters.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    const range = characters[middle] as Characters[number];
    if (code < range[0]) high = middle;
    else if (code > range[1]) low = middle + 1;
    else return true;
  }
  return false;
}

export function overlap(a: Characters, b: Characters): boolean {
  return a.some(([first]) => includes(b, first)) || b.some(([first]) => includes(a, first));
}

/** All the code points of a range, as one text. */
function textOf(first: number, last: number): string {
  const chunks: string[] = [];
  for (let start = first; start <= last; start += 4096) {
    const codes: number[] = [];
    for (let code = start; code <= last && code < start + 4096; code++) codes.push(code);
    chunks.push(String.fromCodePoint(...codes));
  }
  return chunks.join('');
}

/** The texts take 4 MB, and are needed only while a graph is built. */
let alphabet: WeakRef<readonly string[]> | undefined;

function everyCharacter(): readonly string[] {
  const texts = alphabet?.deref() ?? [
    textOf(0, SURROGATES[0] - 1),
    textOf(SURROGATES[1] + 1, 0xffff),
    textOf(...ASTRAL),
  ];
  alphabet = new WeakRef(texts);
  return texts;
}

function scan(atom: string, flags: string, texts: readonly string[]): [number, number][] {
  // A bounded run keeps the engine's stack small.
  const runs = new RegExp(`(?:${atom}){1,4096}`, `g${flags}`);
  return texts.flatMap((text) =>
    Array.from(text.matchAll(runs), ([run]): [number, number] => {
      const first = run.codePointAt(0) as number;
      return [first, first + run.length / (first < ASTRAL[0] ? 1 : 2) - 1];
    }),
  );
}

/** Without `u`, JavaScript sees two halves. What takes any half is here given the whole character. */
function astralWithoutFlag(atom: string, flags: string): Characters {
  const pattern = new RegExp(atom, flags);
  let taken = 0;
  for (let half: number = SURROGATES[0]; half <= SURROGATES[1]; half++) {
    if (pattern.test(String.fromCharCode(half))) taken++;
  }
  if (taken === 0) return [];
  if (taken === SURROGATES[1] - SURROGATES[0] + 1) return [ASTRAL];
  throw new PatternError(`has ${atom}, which stands for half of a character.`, 'Add the u flag.');
}

function merged(ranges: Characters): Characters {
  const result: [number, number][] = [];
  for (const [first, last] of ranges) {
    const before = result.at(-1);
    if (before?.[1] === first - 1) before[1] = last;
    else result.push([first, last]);
  }
  return result;
}

const known = new Map<string, Characters>();

/** What a piece of a pattern that stands for one character matches, as `[a-z]`, `\d` or `.` does. */
export function charactersOf(atom: string, flags: string): Characters {
  return remembered(known, `${flags}/${atom}`, () => {
    if (flags.includes('u')) return merged(scan(atom, flags, everyCharacter()));
    const basic = scan(atom, flags, everyCharacter().slice(0, 2));
    return merged([...basic, ...astralWithoutFlag(atom, flags)]);
  });
}
