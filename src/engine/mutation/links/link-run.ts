import type { Cells } from '../../../database/writer.ts';
import type { GeneratedWrite } from '../../../high/mutation/model.ts';
import type { TableModel } from '../../../low/model.ts';
import { printPath } from '../../../types/value-error.ts';
import { absent, namedTwice } from '../failures.ts';
import type { Changing, Claimed, Prepared } from '../guarded-writer.ts';
import type { Given } from '../input-values.ts';
import { identifying, isSame, pick } from '../item.ts';
import type { Entry, Place } from '../place.ts';
import { notFound, type Row } from '../verb-parts.ts';
import type { Writing } from '../writing.ts';
import { type Found, targetColumnsOf } from './finding.ts';
import type { LinkPlan, NodeAction, NodePlan } from './link-plan.ts';
import type { Request, Requests } from './requests.ts';

/** A row that a request names, or that a `set` leaves out. */
export interface Named extends Found, Pick<Request, 'parent' | 'place'> {}

/** The rows that one action links or unlinks, as rows of its node. */
export interface Relinking {
  readonly node: NodePlan;
  readonly rows: readonly Named[];
}

interface Relinkings {
  /** The rows that are to be linked, with those that already are. */
  readonly asked: Relinking[];
  readonly added: Relinking[];
  readonly removed: Relinking[];
}

/** The nested updates or deletes of a link. */
export interface Changes {
  /** The rows that will be gone. One that is deleted softly stays linked, so that it can be brought back. */
  readonly removed: readonly Named[];
  write(): Promise<void>;
}

/** Finds and checks what one input asks of one link, whichever row has its foreign key. */
export class LinkRun {
  readonly plan: LinkPlan;
  readonly writing: Writing;
  readonly requests: Requests;
  /** The parents' rows. A new parent has none. */
  readonly parents: readonly (Cells | undefined)[];

  constructor(
    plan: LinkPlan,
    writing: Writing,
    requests: Requests,
    parents: readonly (Cells | undefined)[],
  ) {
    this.plan = plan;
    this.writing = writing;
    this.requests = requests;
    this.parents = parents;
  }

  async creates(): Promise<Prepared<Row | undefined>> {
    const { create } = this.plan;
    const requests = this.requests.of('create');
    if (!create || requests.length === 0) return async () => [];
    return create.prepareCreate(this.writing, entriesOf(requests, create.model));
  }

  /** Only a row that is linked to its parent, and that the viewer can see, is found. */
  async changes(verb: Changing): Promise<Changes> {
    const [plan, requests] = [this.plan.changes.get(verb), this.requests.of(verb)];
    if (!plan || requests.length === 0) return { removed: [], write: async () => {} };
    const { step, linked } = plan;
    const { run } = this.writing;
    run.ledger.admitRows(requests.length);
    const entries = entriesOf(requests, step.model);
    const found = await linked(
      run,
      entries.map((place, at) => ({
        place,
        parent: this.parents[(requests[at] as Request).parent],
        key: step.model.input.keyOf(place.given),
      })),
    );
    const rows = entries.map((entry, at) => {
      const own = found[at]?.[0];
      if (!own) throw notFound(entry);
      return own.row;
    });
    const writer = await step.table.open(this.writing);
    const claimed = (await writer.claimKeys(rows, step.event)).map((own, at) => {
      if (own && this.isStillLinked(writer.model, rows[at] as Cells, own)) return own;
      throw notFound(entries[at] as Entry);
    });
    return {
      removed: step.event === 'delete' ? named(requests, found) : [],
      write: await step.prepareNested(writer, entries, claimed),
    };
  }

  /** Another transaction may have moved a row between its being found and its being held. */
  isStillLinked(table: TableModel, found: Cells, { key: held }: Claimed): boolean {
    return targetColumnsOf(this.plan.write.link).every((column) =>
      isSame(table, column, found[column], held[column]),
    );
  }

  /** The links to make and to break. One that is as it should be, or that leads to a hidden row, stays. */
  async relinkings(): Promise<Relinkings> {
    const asked: Relinking[] = [];
    const added: Relinking[] = [];
    const removed: Relinking[] = [];
    const places = new Map<string, Place>();
    for (const [action, node] of this.plan.nodes) {
      const pairOf = pairing(node.target.table);
      const once = (rows: readonly Named[]): Map<string, Named> =>
        new Map(rows.toReversed().map((own) => [pairOf(own), own]));
      const wanted = once(await this.#wanted(action, node));
      const inOrder = [...wanted.values()].reverse();
      for (const [pair, { place }] of wanted) {
        const other = places.get(pair);
        if (other) throw namedTwice(other, place);
        places.set(pair, place);
      }
      const linked = await this.#linked(action, node, inOrder);
      const isLinked = once(linked);
      if (action === 'disconnect') {
        removed.push({ node, rows: linked });
        continue;
      }
      this.#claim(node, inOrder, (own) => isLinked.has(pairOf(own)));
      asked.push({ node, rows: inOrder });
      added.push({ node, rows: inOrder.filter((own) => !isLinked.has(pairOf(own))) });
      if (action !== 'set') continue;
      const rows = linked.filter((own) => !wanted.has(pairOf(own)));
      if (this.plan.write.holder !== 'parent') this.writing.run.ledger.admitRows(rows.length);
      removed.push({ node, rows });
    }
    // A link to one row is disconnected with no row named, and that may be the one it is to have.
    const unwanted = removed.map(({ node, rows }): Relinking => {
      const pairOf = pairing(node.target.table);
      return {
        node,
        rows: this.plan.isToOne ? rows.filter((own) => !places.has(pairOf(own))) : rows,
      };
    });
    const hasRows = ({ rows }: Relinking): boolean => rows.length > 0;
    return { asked, added: added.filter(hasRows), removed: unwanted.filter(hasRows) };
  }

  /** Has the invariants checked of rows whose links change without their being written. */
  async relinked(all: readonly Relinking[]): Promise<void> {
    for (const { node, rows } of all) {
      if (node.target.invariants.length > 0) (await node.table.open(this.writing)).relinked(rows);
    }
  }

  #claim(
    { target: { table } }: NodePlan,
    rows: readonly Named[],
    isLinked: (own: Named) => boolean,
  ): void {
    const { holder, columns, moved } = this.plan.write;
    const [identify, foreignKey] = [
      identifying(table),
      holder === 'target' ? moved.join() : undefined,
    ];
    for (const own of rows) {
      const claim = this.writing.claims.on(table, identify(own.row));
      claim.link(own.place, foreignKey);
      // It is not written again, but no other part of the input may take it away.
      if (foreignKey !== undefined && isLinked(own)) claim.set(own.place, pick(own.row, columns));
    }
  }

  /** The rows that an action names. */
  async #wanted(action: NodeAction, { byKey, keyOf, target }: NodePlan): Promise<Named[]> {
    const { run } = this.writing;
    const requests = this.requests.of(action);
    if (this.plan.write.holder !== 'parent') run.ledger.admitRows(requests.length);
    if (this.plan.isToOne && action === 'disconnect') return [];
    const found = await byKey(
      run,
      requests.map(({ place, value }) => ({ place, key: keyOf(value) })),
    );
    const missing = requests.find((_, at) => !found[at]?.[0]);
    if (missing) throw absent(target.node.name, [printPath(missing.place.path)]);
    return named(requests, found);
  }

  /** The rows that are linked now, of those that an action is about. */
  async #linked(action: NodeAction, node: NodePlan, wanted: readonly Named[]): Promise<Named[]> {
    let subjects: readonly (Pick<Named, 'parent' | 'place'> & Partial<Found>)[] = wanted;
    if (action === 'set') subjects = this.requests.sets;
    else if (this.plan.isToOne && action === 'disconnect') subjects = this.requests.of(action);
    const existing = subjects.filter(({ parent }) => this.parents[parent]);
    const found = await node.linked(
      this.writing.run,
      existing.map(({ place, parent, row }) => ({
        place,
        parent: this.parents[parent],
        key: row,
      })),
    );
    return named(existing, found);
  }
}

function entriesOf(requests: readonly Request[], model: GeneratedWrite): Entry[] {
  return requests.map(({ place, value }) => ({
    ...place,
    model,
    given: value === true ? {} : (value as Given),
  }));
}

function named(
  requests: readonly Pick<Request, 'parent' | 'place'>[],
  found: readonly (readonly Found[])[],
): Named[] {
  return requests.flatMap(({ parent, place }, at) =>
    (found[at] ?? []).map((own) => ({ ...own, parent, place })),
  );
}

/** Gives what a parent and a row of this table share with no other such pair. */
export function pairing(table: TableModel): (own: Named) => string {
  const identify = identifying(table);
  return ({ parent, row }) => `${parent} ${identify(row)}`;
}
