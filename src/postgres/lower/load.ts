import type { Connection, Tuple } from '../../database/driver.ts';
import type { Call } from '../../expr/evaluate/evaluation.ts';
import type { Variable } from '../../expr/expr.ts';
import { isLookup, isSingle, wholeTableOf } from '../../expr/term/rows.ts';
import type { TermOf } from '../../expr/term/term.ts';
import { variablesOf } from '../../expr/term/traverse.ts';
import type { LowModel, TableModel } from '../../low/model.ts';
import type { Load, Selection } from '../../low/query.ts';
import { attachFirst } from './attach.ts';
import { sql } from './fragment.ts';
import { cannotRaise, wholeScanOf } from './grouping.ts';
import { nestedList, unpacker } from './nested.ts';
import { Parameters } from './parameters.ts';
import { append, lowerUncut, nested, type SqlScope } from './rows.ts';
import { Select } from './select.ts';
import { Template } from './template.ts';
import { Lowering } from './term.ts';
import { type Sql, selectValue } from './values.ts';

interface Lowered {
  readonly template: Template;
  readonly fixed: Parameters['fixed'];
  readonly unpack: ReturnType<typeof unpacker>;
  /** The cell that holds the number of a tuple's call. Undefined if there is only ever one call. */
  readonly numberAt: number | undefined;
  /** Set if it is a page of a table's first rows, whose aggregates could be taken for all rows. */
  readonly page: Page | undefined;
}

interface Page {
  readonly table: TableModel;
  /** The position of its limit among a call's constants. */
  readonly limitAt: number;
}

/**
 * `shared` serves the calls of several requests. `whole` aggregates for all rows of a page's table,
 * which costs a third less than picking out the page's where those are nearly all of them.
 */
type Form = 'alone' | 'shared' | 'whole';

/** The share of its table that a page must have for `whole`. */
const NEARLY_ALL = 0.75;

/** A load that seldom runs is not worth a question to the catalogue. */
const RUNS_BEFORE_ASKING = 50;

/** About how many rows a table has. */
export interface Sizes {
  rowsOf(table: TableModel): number;
}

/** A load as SQL, which is written when it is first needed: many a plan's loads never run. */
export class LoweredLoad {
  /** Whether it finds each row by its key. */
  readonly isLookup: boolean;
  readonly #load: Load;
  readonly #low: LowModel;
  readonly #forms: Record<Form, Lowered | undefined> = {
    alone: undefined,
    shared: undefined,
    whole: undefined,
  };
  #runs = 0;

  constructor(load: Load, low: LowModel) {
    this.isLookup = isLookup(load.rows);
    this.#load = load;
    this.#low = low;
  }

  get text(): string {
    return this.#lowered('alone').template.general.text;
  }

  /** The tuples for each of one request's calls, from one statement. */
  run(connection: Connection, calls: readonly Call[], sizes?: Sizes): Promise<Tuple[][]> {
    return this.#run(
      connection,
      calls,
      sizes && this.#coversTable(calls, sizes) ? 'whole' : 'alone',
    );
  }

  /** The same for the calls of several requests, which have one `sharingKey`. */
  runShared(connection: Connection, calls: readonly Call[]): Promise<Tuple[][]> {
    return this.#run(connection, calls, 'shared');
  }

  /** The values that requests must agree on to share a statement. Undefined if there is a fault. */
  sharingKey([call]: readonly Call[]): string | undefined {
    try {
      const { fixed } = this.#lowered('shared');
      return fixed.length === 0 ? '' : JSON.stringify(fixed.map((text) => text(call as Call)));
    } catch {
      return undefined;
    }
  }

  async #run(connection: Connection, calls: readonly Call[], form: Form): Promise<Tuple[][]> {
    const { template, unpack, numberAt } = this.#lowered(form);
    const { statement, values } = template.bind(calls);
    const tuples = await connection.run(statement, values);
    if (unpack) for (const tuple of tuples) unpack(tuple);
    if (numberAt === undefined) return [tuples];
    const dealt = calls.map((): Tuple[] => []);
    for (const tuple of tuples) dealt[(tuple[numberAt] as number) - 1]?.push(tuple);
    return dealt;
  }

  #coversTable([call]: readonly Call[], sizes: Sizes): boolean {
    const page = this.#forms.alone?.page;
    if (!page || ++this.#runs < RUNS_BEFORE_ASKING) return false;
    return Number(call?.constants[page.limitAt]) >= sizes.rowsOf(page.table) * NEARLY_ALL;
  }

  #lowered(form: Form): Lowered {
    this.#forms[form] ??= lower(this.#load, this.#low, form);
    return this.#forms[form];
  }
}

function lower(load: Load, low: LowModel, form: Form): Lowered {
  const shared = form === 'shared';
  const parameters = new Parameters(load, shared);
  const terms = new Lowering(low, parameters);
  const keyed = shared || load.inputs.length > 0;
  let scope: SqlScope = { select: new Select(), bindings: new Map() };
  if (keyed) {
    scope.select.addSource(() => parameters.calls());
    scope = append(terms, load.rows, scope);
  } else {
    scope = lowerUncut(terms, load.rows, scope);
    const [variable, ...others] = variablesOf(load.rows);
    const isPage = scope.select.cut !== undefined && others.length === 0 && !isSingle(load.rows);
    if (isPage || wholeScanOf(load.rows))
      scope.select.groups = {
        parent: variable as Variable,
        isPage: isPage && form !== 'whole',
        aggregates: [],
      };
  }
  const cells: Sql[] = [];
  selectCells(terms, load.selection, scope, 'row', cells);
  const numberAt = keyed ? cells.push(sql`${parameters.callNumber}::int4`) - 1 : undefined;
  const { groups } = scope.select;
  return {
    template: new Template(scope.select.write(cells, true)),
    fixed: parameters.fixed,
    unpack: unpacker(load.selection),
    numberAt,
    page: groups?.isPage ? pageOf(load, low, groups.aggregates) : undefined,
  };
}

function pageOf(
  { rows, constants }: Load,
  low: LowModel,
  aggregates: readonly TermOf<'reduce'>[],
): Page | undefined {
  if (aggregates.length === 0 || !aggregates.every(cannotRaise)) return;
  if (rows.kind !== 'take' || rows.term.kind !== 'constant' || !wholeScanOf(rows.rows)) return;
  const table = low.tables.get(wholeTableOf(rows.rows) as string) as TableModel;
  return { table, limitAt: [...constants.keys()].indexOf(rows.term.key) };
}

function selectCells(
  terms: Lowering,
  selection: Selection,
  scope: SqlScope,
  container: 'row' | 'json',
  cells: Sql[],
): void {
  for (const entry of selection.entries.values()) {
    if (entry.kind === 'value') {
      const { term } = entry;
      cells[entry.cell.index] = selectValue(terms.value(term, scope), term.type, container);
    } else if (entry.kind === 'joined') {
      const joined = attachFirst(terms, entry.rows, scope);
      selectCells(terms, entry.selection, joined.scope, container, cells);
      cells[entry.cell.index] ??= sql`nullif(${joined.present()} is not null, false)`;
    } else if (entry.kind === 'nested') {
      const inner = lowerUncut(terms, entry.rows, nested(scope));
      const own: Sql[] = [];
      selectCells(terms, entry.selection, inner, 'json', own);
      cells[entry.cell.index] = nestedList(inner.select, own);
    }
  }
}
