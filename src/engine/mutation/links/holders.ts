// How a link's rows are written depends on which table has its foreign key.

import { ConstraintViolation } from '../../../database/violation.ts';
import type { Cells, Effect } from '../../../database/writer.ts';
import type { LinkWrite } from '../../../high/mutation/model.ts';
import { type ColumnPair, reversedPairs } from '../../../low/model.ts';
import { printPath } from '../../../types/value-error.ts';
import { absent, forbiddenAt } from '../failures.ts';
import type { Claimed } from '../guarded-writer.ts';
import { type Item, type Linkage, pick } from '../item.ts';
import { Located, type Place } from '../place.ts';
import type { TablePlan } from '../table-plan.ts';
import type { Row } from '../verb-parts.ts';
import { type LinkRun, type Named, pairing, type Relinking } from './link-run.ts';
import type { Request } from './requests.ts';

/** The parents' rows once they have been written. */
export type Parents = readonly (Row | undefined)[];

/** The writes of one link, around that of its parents. */
export interface PreparedLink {
  /** Gives what the link puts in each parent's own row, by the parent's position. */
  before(): Promise<Map<number, Linkage>>;
  after(parents: Parents): Promise<void>;
}

type Placed = Pick<Request, 'parent' | 'place'>;

export const BY_HOLDER: Readonly<
  Record<LinkWrite['holder'], (run: LinkRun) => Promise<PreparedLink>>
> = { parent: inParent, target: inTarget, join: inJoinTable };

async function inParent(run: LinkRun): Promise<PreparedLink> {
  const { plan, requests } = run;
  const { write } = plan;
  const pairs = reversedPairs(write.link.on);
  const [deletes, updates] = [await run.changes('delete'), await run.changes('update')];
  const { added, removed, asked } = await run.relinkings();
  const create = await run.creates();
  const emptied = requests.sets.find(({ value }) => value === null);
  if (emptied && write.cleared.length === 0) throw nullAt(emptied.place);
  await run.relinked([...added, ...removed]);
  return {
    async before() {
      const created = await create();
      const gone = [...deletes.removed, ...removed.flatMap(({ rows }) => rows)];
      const pointing = [
        ...added.flatMap(({ rows }) => rows),
        ...requests.of('create').map((own, at) => ({ ...own, row: created[at] })),
      ];
      const moving = new Set(pointing.map(({ parent }) => parent));
      const staying = asked.flatMap(({ rows }) => rows).filter(({ parent }) => !moving.has(parent));
      return new Map([
        // A row that is linked already is not written again, but the rest of the input must agree.
        ...staying.map(
          ({ parent, place }) =>
            [parent, keeping(write, run.parents[parent] as Cells, place)] as const,
        ),
        ...gone.map(({ parent, place }) => [parent, unlinking(write, place)] as const),
        ...pointing.map(
          ({ parent, place, row }) => [parent, linking(write, pairs, row, place)] as const,
        ),
      ]);
    },
    async after() {
      await deletes.write();
      await updates.write();
    },
  };
}

async function inTarget(run: LinkRun): Promise<PreparedLink> {
  const { write } = run.plan;
  const [deletes, updates] = [await run.changes('delete'), await run.changes('update')];
  const { added, removed } = await run.relinkings();
  await holdTogether(run, added, removed);
  const [unlinks, links]: [Move[], Move[]] = [[], []];
  for (const { node, rows } of removed) {
    const pairOf = pairing(node.target.table);
    const deleted = new Set(deletes.removed.map(pairOf));
    const rest = rows.filter((own) => !deleted.has(pairOf(own)));
    unlinks.push(await prepareMove(run, { node, rows: rest }, false));
  }
  for (const own of added) links.push(await prepareMove(run, own, true));
  const create = await run.creates();
  return inTwoParts(
    run,
    async () => {
      await deletes.write();
      await updates.write();
      for (const move of unlinks) await move(({ place }) => unlinking(write, place));
    },
    async (parents) => {
      const under = ({ parent, place }: Placed): Linkage =>
        linking(write, write.link.on, parents[parent], place);
      for (const move of links) await move(under);
      await create(run.requests.of('create').map((own) => [under(own)]));
    },
  );
}

/**
 * The rows that are linked now are changed first, so that their unique values are free for those that
 * are added. That is done ahead of the parents' write if it may change their keys.
 */
function inTwoParts(
  { plan }: LinkRun,
  change: () => Promise<void>,
  add: (parents: Parents) => Promise<void>,
): PreparedLink {
  let changed: Promise<void> | undefined;
  return {
    async before() {
      if (plan.mayRekey) changed = change();
      await changed;
      return new Map();
    },
    async after(parents) {
      await (changed ?? change());
      await add(parents);
    },
  };
}

/** One statement locks in key order, so two parents that swap rows do not each wait for the other. */
async function holdTogether(
  { writing }: LinkRun,
  added: readonly Relinking[],
  removed: readonly Relinking[],
): Promise<void> {
  if (!added[0] || !removed[0]) return;
  const keys = [...added, ...removed].flatMap(({ rows }) => rows.map(({ row }) => row));
  await (await added[0].node.table.open(writing)).table.hold(keys, 'update');
}

type Move = (linkageOf: (own: Placed) => Linkage) => Promise<void>;

/** Points the foreign keys of existing rows at their parents, or at nothing. */
async function prepareMove(
  run: LinkRun,
  { node, rows }: Relinking,
  isLinking: boolean,
): Promise<Move> {
  const { write } = run.plan;
  const writer = await node.table.open(run.writing);
  const notFound = ({ place }: Named): Error =>
    absent(node.target.node.name, [printPath(place.path)]);
  const claimed = await writer.claimKeys(
    rows.map(({ row }) => row),
    'update',
  );
  const kept = rows.flatMap((own, at): { own: Named; held: Claimed }[] => {
    const held = claimed[at];
    if (held && (isLinking || run.isStillLinked(writer.model, own.row, held)))
      return [{ own, held }];
    if (isLinking) throw notFound(own);
    // A row that has gone elsewhere needs no unlinking. One that a policy keeps from the role does.
    if (!held && writer.table.traits.rowSecurity) throw forbiddenAt(own.place);
    return [];
  });
  const backLinks = [...writer.model.links.values()].filter(
    ({ cardinality, on }) =>
      cardinality !== 'many' && on.some(({ from }) => write.moved.includes(from)),
  );
  const opened = [...write.moved, ...backLinks.map(({ name }) => name)];
  const update = await writer.prepareUpdate(
    kept.map(({ held }) => held),
    kept.map(({ own }) => ({ ...itemAt(own.place), opened, isMove: true })),
  );
  return async (linkageOf) => {
    const effects = await update(kept.map(({ own }) => [linkageOf(own)]));
    checkFresh(effects);
    const lost = kept.find((_, at) => effects[at]?.kind === 'absent');
    if (lost && isLinking) throw notFound(lost.own);
  };
}

async function inJoinTable(run: LinkRun): Promise<PreparedLink> {
  const { plan, requests, writing } = run;
  const { write } = plan;
  const back = reversedPairs(write.link.through?.on ?? []);
  const [deletes, updates] = [await run.changes('delete'), await run.changes('update')];
  const { added, removed } = await run.relinkings();
  const create = await run.creates();
  const writer = await (plan.join as TablePlan).open(writing);
  const deleted = deletes.removed;
  writing.run.ledger.admitRows(deleted.length + requests.of('create').length);
  const all = [...deleted, ...removed.flatMap(({ rows }) => rows)];
  const gone = [...new Map(all.map((own) => [writer.identity(own.via), own])).values()];
  const claimed = await writer.claimKeys(
    gone.map(({ via }) => via),
    'delete',
  );
  const held = gone.filter((_, at) => claimed[at]);
  const unlink = writer.prepareDelete(
    claimed.filter((own) => own !== null),
    held.map(({ place }) => itemAt(place)),
  );
  await run.relinked([...added, ...removed]);
  return inTwoParts(
    run,
    async () => {
      const effects = await unlink();
      checkFresh(effects);
      const refused = held.find((_, at) => effects[at]?.kind === 'absent');
      if (refused && writer.table.traits.rowSecurity) throw forbiddenAt(refused.place);
      await deletes.write();
      await updates.write();
    },
    async (parents) => {
      const created = await create();
      const joined = [
        ...added.flatMap(({ rows }) => rows),
        ...requests.of('create').map((own, at) => ({ ...own, row: created[at] })),
      ];
      const insert = await writer.prepareInsert(joined.map(({ place }) => itemAt(place)));
      await insert(
        joined.map(({ parent, place, row }) => [
          linking(write, write.link.on, parents[parent], place),
          linking(write, back, row, place),
        ]),
      );
    },
  );
}

function itemAt(place: Place): Item {
  return { place, given: {}, cells: {} };
}

/** The foreign key that leads to `row`. Each pair is from a column of that row to one of the key's. */
function linking(
  key: LinkWrite,
  pairs: readonly ColumnPair[],
  row: Cells | null | undefined,
  place: Place,
): Linkage {
  // A trigger has taken the row over, or the role may not read it.
  if (!row) throw forbiddenAt(place);
  if (pairs.some(({ from }) => row[from] === null)) throw nullAt(place);
  const cells = Object.fromEntries(pairs.map(({ from, to }) => [to, row[from]]));
  return { place, cells, key, shared: key.columns.filter((own) => !key.moved.includes(own)) };
}

function keeping(key: LinkWrite, row: Cells, place: Place): Linkage {
  return { place, cells: pick(row, key.columns), key, shared: key.columns };
}

function unlinking(key: LinkWrite, place: Place): Linkage {
  const cells = Object.fromEntries(key.cleared.map((column) => [column, null]));
  return { place, cells, key, shared: [], isUnlink: true };
}

function nullAt({ path, outer }: Place): Located {
  return new Located(new ConstraintViolation('NOT_NULL_VIOLATION'), { path, outer });
}

/** A row that could not be locked may have changed since it was checked. */
function checkFresh(effects: readonly Effect[]): void {
  if (effects.some(({ kind }) => kind === 'stale')) throw new ConstraintViolation('CONFLICT');
}
