import { remembered } from '../../types/remembered.ts';
import type { Want } from './prober.ts';

/** The lines of two sections: what every request of a field needs, and what a client may ask for. */
export interface IndexAdvice {
  readonly fields: readonly string[];
  readonly choices: readonly string[];
}

/** Where every column is filterable, most will never be filtered by, and should get no index. */
const MAX_CHOICES = 5;
const MAX_PLACES = 4;

interface Proposal {
  readonly want: Want;
  readonly places: Set<string>;
}

/** `links` are the lines on links with no index, whose statements are not given again. */
export function indexAdvice(
  wants: readonly Want[],
  links: readonly string[],
  listsAll: boolean,
): IndexAdvice {
  const isNew = ({ want }: Proposal): boolean =>
    !links.some((line) => line.endsWith(`: ${want.statement}`));
  const advised = new Set(wants.flatMap(({ statement, place }) => (statement ? [place] : [])));
  // An author who sorts by a computed value has chosen to, and has no index to make.
  const isWorthSaying = ({ statement, isChoice, place }: Want): boolean =>
    statement !== undefined || (isChoice && !advised.has(place));
  const proposals = merged(wants.filter(isWorthSaying)).filter(isNew);
  const byTable = new Map<string, Proposal[]>();
  for (const own of proposals.filter(({ want }) => want.isChoice)) {
    remembered(byTable, `${own.want.table}${placeOf(own.want)}`, () => []).push(own);
  }
  const choices = [...byTable].flatMap(([table, own]) => {
    if (listsAll || own.length <= MAX_CHOICES) return own.map((each) => lineOf(each, listsAll));
    const fields = own.flatMap(({ places }) =>
      [...places].map((place) => place.split(' ')[0] as string),
    );
    return [`${table}: ${listed(new Set(fields), false)}. --all-indexes lists the index for each.`];
  });
  const fields = proposals.filter(({ want }) => !want.isChoice);
  return { fields: fields.map((own) => lineOf(own, listsAll)), choices };
}

/** Gives a place an index that is already proposed, if that serves it too. */
function merged(wants: readonly Want[]): Proposal[] {
  const rank = ({ isChoice, isForOrder, searched }: Want): number[] => [
    Number(isChoice),
    Number(!isForOrder),
    searched.length,
  ];
  const sorted = wants.toSorted(
    (a, b) =>
      rank(a)
        .map((own, at) => own - (rank(b)[at] as number))
        .find(Boolean) ?? 0,
  );
  const proposals: Proposal[] = [];
  for (const want of sorted) {
    const known = proposals.find(({ want: { database, table, statement, definition } }) => {
      if (database !== want.database || table !== want.table) return false;
      if (statement === want.statement) return true;
      const applies = definition?.fixed?.every((column) => want.searched.includes(column));
      return definition && applies && want.accepts?.(definition);
    });
    if (!known) proposals.push({ want, places: new Set([want.place]) });
    // What a field lacks with no filter at all, it lacks with each.
    else if (known.want.isChoice || !want.isChoice) known.places.add(want.place);
  }
  return proposals;
}

function placeOf({ database }: Want): string {
  return database === undefined ? '' : `, in ${database}`;
}

function listed(places: ReadonlySet<string>, listsAll: boolean): string {
  const more = places.size - MAX_PLACES;
  if (listsAll || more < 2) return [...places].join(', ');
  return `${[...places].slice(0, MAX_PLACES).join(', ')} and ${more} more`;
}

function lineOf({ want, places }: Proposal, listsAll: boolean): string {
  const fix =
    want.statement ?? `It is computed, so no index on the columns of ${want.table} serves.`;
  return `${listed(places, listsAll)}${placeOf(want)}: ${fix}`;
}
