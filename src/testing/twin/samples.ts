import { printType } from '../../types/print.ts';
import type { Base, Type } from '../../types/type.ts';
import { EDGE_CASES } from './edge-cases.ts';

/** Gives a number from 0 up to 1, as `Math.random` does. */
export type Random = () => number;

/** The values to try for one parameter. */
export interface Samples {
  /** The first is an ordinary value. */
  readonly edges: readonly unknown[];
  any(random: Random): unknown;
}

/** A counter, with its bits mixed as MurmurHash3 finishes a hash. */
export function seeded(seed: number): Random {
  let counter = Math.imul(seed, 0x2c1b3c6d);
  return () => {
    counter = (counter + 0x9e3779b9) | 0;
    let bits = Math.imul(counter ^ (counter >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
  };
}

const below = (random: Random, limit: number): number => Math.floor(random() * limit);
const oneOf = <Item>(random: Random, items: readonly Item[]): Item =>
  items[below(random, items.length)] as Item;
const several = <Item>(random: Random, most: number, make: () => Item): Item[] =>
  Array.from({ length: below(random, most + 1) }, make);

export function among(values: readonly unknown[]): Samples {
  return { edges: values, any: (random) => oneOf(random, values) };
}

/** Each edge case of each part with the others ordinary, then the parts' edge cases side by side. */
export function combined(parts: readonly Samples[]): Samples & { edges: readonly unknown[][] } {
  const ordinary = parts.map(({ edges }) => edges[0]);
  const longest = Math.max(0, ...parts.map(({ edges }) => edges.length));
  const alone = parts.flatMap(({ edges }, at) =>
    edges.slice(1).map((edge) => ordinary.with(at, edge)),
  );
  const together = Array.from({ length: parts.length > 1 ? longest - 1 : 0 }, (_, at) =>
    parts.map(({ edges }) => edges[(at + 1) % edges.length]),
  );
  return {
    edges: [ordinary, ...alone, ...together],
    any: (random) => parts.map((part) => part.any(random)),
  };
}

export function samplesOf(type: Type): Samples {
  switch (type.kind) {
    case 'scalar': {
      if (type.base === 'upload' || type.native) break;
      const [edges, make] = [EDGE_CASES[type.base], RANDOM[type.base]];
      return {
        edges,
        any: (random) => (make && random() < 0.7 ? make(random) : oneOf(random, edges)),
      };
    }
    case 'enum':
      return among(type.values.map(({ name }) => name));
    case 'optional': {
      const { edges, any } = samplesOf(type.of);
      return {
        edges: edges.toSpliced(1, 0, null),
        any: (random) => (random() < 0.2 ? null : any(random)),
      };
    }
    case 'list': {
      const { edges, any } = samplesOf(type.of);
      const [first] = edges;
      return {
        edges: [edges.slice(0, 3), [], [first, first], ...edges.map((edge) => [edge])],
        any: (random) => several(random, 5, () => any(random)),
      };
    }
    case 'record': {
      const names = Object.keys(type.fields);
      const { edges, any } = combined(Object.values(type.fields).map(samplesOf));
      const named = (values: unknown): object =>
        Object.fromEntries(names.map((name, at) => [name, (values as unknown[])[at]]));
      return { edges: edges.map(named), any: (random) => named(any(random)) };
    }
  }
  const name = type.kind === 'scalar' && type.native ? type.native.name : printType(type);
  throw new TypeError(`checkTwin cannot make up values of the type ${name}. Give some in values.`);
}

const CHARACTERS = [...'aaabceinostzABZ019    -_.,/%\\\'"éÉßñ通😀\t\n'];
const DAY = 86_400_000;

/** Mostly small, so that a `where` which wants small numbers finds enough. */
const whole = (random: Random): number =>
  Math.round((random() - 0.3) * 10 ** oneOf(random, [1, 1, 2, 2, 3, 4, 6, 9])) + 0;

/** From 1960 to 2040. */
const moment = (random: Random): string =>
  new Date(Math.floor((random() * 29_220 - 3653) * DAY)).toISOString();

const text = (random: Random): string =>
  several(random, 12, () => oneOf(random, CHARACTERS)).join('');

const RANDOM: Partial<Record<Base, (random: Random) => unknown>> = {
  int: whole,
  bigInt: (random) => BigInt(whole(random)) * BigInt(oneOf(random, [1, 1, 1_000_000_007])),
  float: (random) => whole(random) / oneOf(random, [1, 2, 3, 10, 100, 1000]),
  decimal: (random) => `${whole(random)}e-${below(random, 5)}`,
  string: text,
  date: (random) => moment(random).slice(0, 10),
  time: (random) => moment(random).slice(11, -1),
  localDateTime: (random) => moment(random).slice(0, -1),
  dateTime: moment,
  interval: (random) =>
    `P${below(random, 30) - 5}M${below(random, 60) - 10}DT${below(random, 200_000) - 20_000}S`,
  uuid: (random) => Array.from({ length: 32 }, () => below(random, 16).toString(16)).join(''),
  bytes: (random) => Uint8Array.from(several(random, 8, () => below(random, 256))),
  json: (random) => Object.fromEntries(several(random, 3, () => [text(random), whole(random)])),
};
