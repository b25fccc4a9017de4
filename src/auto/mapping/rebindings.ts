// A name is free once what it stood for has gone. Code that uses it may still compile when something
// else takes it, so a pull says when that happens.

import { qualified } from '../../database/catalogue.ts';
import { routeOf } from './kept-names.ts';
import type { MappedEnum, MappedFunction, MappedTable, Pairs } from './mapping-types.ts';
import type { Pulled, PulledFunction, PulledLink } from './pulled.ts';

export function rebindingsOf(
  pulled: Pulled,
  tables: readonly MappedTable[],
  functions: readonly MappedFunction[],
  enums: readonly MappedEnum[],
): string[] {
  const before = new Map([
    ...pulled.tables.map(({ name, of }) => [name, qualified(of)] as const),
    ...pulled.functions.map((own) => [own.name, describeFunction(own)] as const),
  ]);
  const now = [
    ...tables.map(({ name, relation }) => [name, qualified(relation)] as const),
    ...functions.map(
      ({ name, routine, rowOf }) =>
        [name, describeFunction({ of: routine, rowOf: rowOf?.name })] as const,
    ),
  ];
  return [
    ...now.flatMap(([name, own]) => {
      const was = before.get(name) ?? own;
      return was === own ? [] : `${name} is now ${own}. It was ${was}, which is no longer pulled.`;
    }),
    ...linkRebindings(pulled, tables),
    ...enumRenamings(pulled, enums),
  ];
}

function describeFunction({ of, rowOf }: Pick<PulledFunction, 'of' | 'rowOf'>): string {
  return `the function ${qualified(of)}${rowOf === undefined ? '' : ` of a row of ${rowOf}`}`;
}

function linkRebindings(pulled: Pulled, tables: readonly MappedTable[]): string[] {
  const known = new Map(pulled.tables.map(({ name, links }) => [name, links]));
  return tables.flatMap(({ name: from, links }) =>
    links.flatMap(({ name, target, on, through }) => {
      const was = known.get(from)?.find((link) => link.name === name);
      const own = { target: target.name, on, through };
      if (!was || routeOf(was) === routeOf(own)) return [];
      return `The link ${from}.${name} now joins by ${describeRoute(from, own)}. It joined by ${describeRoute(from, was)}, which is no longer pulled.`;
    }),
  );
}

function describeRoute(
  from: string,
  { target, on, through }: Pick<PulledLink, 'target' | 'on' | 'through'>,
): string {
  const joined = (left: string, right: string, pairs: Pairs): string[] =>
    pairs.map(([a, b]) => `${left}.${a} = ${right}.${b}`);
  const last = through ? joined(through.table, target, through.on) : [];
  return [...joined(from, through?.table ?? target, on), ...last].join(' and ');
}

/** An enum is found again by its name or its columns. With neither, only its labels hint at it. */
function enumRenamings(pulled: Pulled, enums: readonly MappedEnum[]): string[] {
  const added = enums.filter(({ name }) => !pulled.enums.has(name));
  return [...pulled.enums].flatMap(([name, labels]) => {
    if (enums.some((own) => own.name === name)) return [];
    const heir = added.find(({ values }) => values.some(([, label]) => labels.has(label)));
    return heir
      ? `The enum ${name} is no longer pulled, and ${heir.name} is new. If its type was renamed, so is its type in the API.`
      : [];
  });
}
