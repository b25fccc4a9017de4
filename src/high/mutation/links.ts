import {
  type LinkModel,
  type LowModel,
  reversedPairs,
  type SqlStore,
  type TableModel,
} from '../../low/model.ts';
import { didYouMean } from '../../types/suggest.ts';
import type { BuildState } from '../build/build-state.ts';
import { nodesShowing } from '../build/reach.ts';
import { capitalised } from '../build/type-registry.ts';
import { computedIn, type GeneratedDeclaration, type LinkDeclaration } from './declarations.ts';
import { camelCase } from './input-names.ts';
import { invariantsOf } from './invariants.ts';
import type { GeneratedWrite, LinkAction, LinkWrite, WritePlace } from './model.ts';
import {
  foreignKeyId,
  type GuardedTable,
  guardedTable,
  isOver,
  isReversed,
  nodeTarget,
  type WriteTarget,
  withMoved,
} from './target.ts';
import { neededColumns } from './written-columns.ts';

type BuildWrite = (
  declaration: GeneratedDeclaration,
  place: WritePlace,
  build: BuildState,
) => GeneratedWrite | undefined;

type ForeignKey = Pick<LinkWrite, 'id' | 'link' | 'holder' | 'columns' | 'moved' | 'cleared'>;
type Problems = Generator<[message: string, fix: string]>;

/** Checks the `links` of a generated mutation. Those that are wrong are left out. */
export function linksOf(
  parent: GeneratedDeclaration,
  { low, table }: WriteTarget,
  { name, where: outer, nesting }: WritePlace,
  build: BuildState,
  buildWrite: BuildWrite,
): LinkWrite[] {
  const { problems } = build;
  return parent.links.flatMap((declared): LinkWrite[] => {
    const where = `${outer}: links.${declared.name}`;
    const before = problems.length;
    const report = (message: string, fix: string): [] => {
      problems.push({ where, message, fix });
      return [];
    };
    const link = table.links.get(declared.name);
    if (!link) {
      const hint = didYouMean(declared.name, table.links.keys());
      return report(
        `${table.name} has no link "${declared.name}".${hint}`,
        "Name the low graph's links, not fields.",
      );
    }
    const key = foreignKeyOf(link, table, low);
    if (!key) {
      return report(
        `The keys do not show which side of ${table.name}.${link.name} has the foreign key.`,
        'Declare the link from that side with one(…).',
      );
    }
    // The way back to the row that this one is nested in.
    if (key.holder === 'parent' && key.moved.every((own) => nesting?.given.includes(own)))
      return [];
    for (const own of tableProblems(key, declared, table, build)) report(...own);
    if (problems.length > before) return [];
    for (const own of actionProblems(key, declared, parent, table)) report(...own);
    const field = camelCase(link.name);
    const given = key.holder === 'target' ? key.columns : [];
    const writes = [...declared.writes].flatMap(([verb, own]) => {
      const place = {
        name: name + capitalised(field) + capitalised(verb),
        where: `${where}.${verb}`,
        nesting: { given, isToOne: link.cardinality !== 'many' },
      };
      const write = buildWrite(own, place, build);
      return write ? [[verb, write] as const] : [];
    });
    const nodes = [...declared.nodes].flatMap(([action, own]) => {
      const target = nodeTarget(own, `${where}.${action}`, build);
      const keys = key.holder === 'target' ? [key] : [];
      return target ? [[action, withMoved(target, keys, build)] as const] : [];
    });
    const join = joinTableOf(link, build);
    if (problems.length > before) return [];
    return [{ ...key, field, join, writes: new Map(writes), nodes: new Map(nodes) }];
  });
}

/** Undefined if nothing says which side has it. */
function foreignKeyOf(link: LinkModel, parent: TableModel, low: LowModel): ForeignKey | undefined {
  if (link.through) return { id: '', link, holder: 'join', columns: [], moved: [], cleared: [] };
  const target = low.tables.get(link.target) as TableModel;
  const holder = holderOf(link, parent, target);
  if (!holder) return undefined;
  const own = holder === 'parent' ? parent : target;
  const forward = holder === 'parent' ? link : { target: parent.name, on: reversedPairs(link.on) };
  const columns = forward.on.map(({ from }) => from);
  const moved = movedOf(columns, own);
  const cleared = moved.filter((column) => own.columns.get(column)?.kind === 'optional');
  return { id: foreignKeyId(forward), link, holder, columns, moved, cleared };
}

/** The columns of a foreign key that linking writes: those that nothing else counts on, if there are any. */
function movedOf(columns: readonly string[], { key, links }: TableModel): readonly string[] {
  const fromOf = ({ on }: LinkModel): string[] => on.map(({ from }) => from);
  const others = [...links.values()].filter((link) => !isOver(link, columns));
  const toOne = others.filter(({ cardinality }) => cardinality !== 'many');
  const choices = [others, toOne, []].map((some) => {
    const shared = [...key, ...some.flatMap(fromOf)];
    return columns.filter((column) => !shared.includes(column));
  });
  return choices.find((own) => own.length > 0) ?? columns;
}

function holderOf(
  link: LinkModel,
  parent: TableModel,
  target: TableModel,
): 'parent' | 'target' | undefined {
  if (link.cardinality === 'many') return 'target';
  if (link.isForeignKey) return 'parent';
  const covers = ({ key }: TableModel, side: 'from' | 'to'): boolean =>
    key.length > 0 && key.every((column) => link.on.some((pair) => pair[side] === column));
  if (isReversed(link, parent, target) || isOver(link, parent.key)) return 'target';
  const isToKey = covers(target, 'to');
  if (isToKey === covers(parent, 'from')) return undefined;
  return isToKey ? 'parent' : 'target';
}

/** The columns of its join table that a link matches. */
export function joinColumnsOf({ on, through }: LinkModel): string[] {
  return [...new Set([...on.map(({ to }) => to), ...(through?.on ?? []).map(({ from }) => from)])];
}

/** A join table's rows are under the nodes over it, if there are any. */
function joinTableOf(link: LinkModel, build: BuildState): GuardedTable | undefined {
  const { graph, reach } = build;
  const table = link.through && graph.low.tables.get(link.through.table);
  if (!table) return undefined;
  const mayRepeat = table.key.length === 0;
  const keyed = mayRepeat ? { ...table, key: joinColumnsOf(link) } : table;
  const over = graph.nodes.filter(
    (own) => own.over.kind === 'row' && own.over.table === table.name,
  );
  return {
    ...guardedTable(keyed, nodesShowing(table.name, reach, graph), build),
    invariants: over.flatMap((node) => invariantsOf(node, build)),
    mayRepeat,
  };
}

function* tableProblems(
  { link, holder, columns }: ForeignKey,
  { writes, nodes }: LinkDeclaration,
  parent: TableModel,
  { graph }: BuildState,
): Problems {
  const tableOf = (name: string): TableModel => graph.low.tables.get(name) as TableModel;
  const [target, join] = [tableOf(link.target), link.through && tableOf(link.through.table)];
  for (const { name, store } of join ? [join, target] : [target]) {
    if (store.kind === 'sql' && store.database === (parent.store as SqlStore).database) continue;
    yield [
      `${name} is not in the database of ${parent.name}, so they cannot be written in one transaction.`,
      'Leave the link out, and write it in a mutation of its own.',
    ];
  }
  const named = [...writes].map(([verb, { node }]) => [verb, node] as const);
  for (const [action, name] of [...named, ...nodes]) {
    const over = graph.nodes.find((node) => node.name === name)?.over;
    if (over?.kind === 'row' && over.table === target.name) continue;
    yield [
      `It leads to ${target.name}, but its ${action} is of ${name}.`,
      `Use a node over ${target.name}.`,
    ];
  }
  const holding = join ?? (holder === 'parent' ? parent : target);
  const written = join ? joinColumnsOf(link) : columns;
  for (const column of written.filter((own) => holding.generated?.includes(own))) {
    yield [
      `It would write ${holding.name}.${column}, which is generated.`,
      holder === 'parent'
        ? `If ${target.name} has the foreign key, declare the link with maybe(…).`
        : 'Leave the link out.',
    ];
  }
  const inserts = writes.has('create') || nodes.has('connect') || nodes.has('set');
  for (const column of join && inserts ? neededColumns(join) : []) {
    if (written.includes(column)) continue;
    yield [
      `A new row needs ${holding.name}.${column}, which the link does not give.`,
      `List it in the table's defaults, or write through a link to ${holding.name} itself.`,
    ];
  }
}

function* actionProblems(
  { link, holder, moved, cleared }: ForeignKey,
  { writes, nodes }: LinkDeclaration,
  parent: GeneratedDeclaration,
  table: TableModel,
): Problems {
  const actions: LinkAction[] = [...writes.keys(), ...nodes.keys()];
  // An upsert needs its foreign key before it knows whether there is a row.
  const isNew = parent.kind === 'create' || (parent.kind === 'upsert' && holder === 'parent');
  const isHard = writes.get('delete')?.isSoft === false;
  for (const action of actions) {
    const unlinks =
      action === 'disconnect' ||
      (holder === 'parent' ? action === 'delete' && isHard : action === 'set' && !isNew);
    if (isNew && ['update', 'delete', 'disconnect'].includes(action)) {
      yield [`A new row has nothing linked to ${action}.`, `Keep ${action} for an update.`];
    } else if (action === 'set' && isNew && parent.kind === 'upsert') {
      yield ['An upsert does not know which row its set would unlink.', 'Use connect.'];
    } else if (unlinks && holder !== 'join' && cleared.length === 0) {
      const owner = holder === 'parent' ? table.name : link.target;
      yield [
        `Its ${action} would make ${owner}.${moved[0]} null, which it cannot be.`,
        holder === 'parent'
          ? 'Use connect to point it elsewhere.'
          : 'Use delete, or connect the row to another parent.',
      ];
    }
  }
  const isWritten = holder === 'parent' && actions.some((action) => action !== 'update');
  const [set, computed] = [parent.set, computedIn(parent)];
  const taken = moved.every((own) => set.has(own)) || moved.some((own) => computed.includes(own));
  if (isWritten && taken)
    yield [
      `It writes ${moved.join(' and ')}, which the server writes too.`,
      'Keep it in one place.',
    ];
}
