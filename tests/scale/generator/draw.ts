import type { Case } from '../budget.ts';
import type { TableName } from '../data.ts';
import type { Data } from '../samples.ts';
import { both, Drawing } from './drawing.ts';
import { drawList } from './lists.ts';
import { drawPage } from './pages.ts';
import { drawPlacement } from './placements.ts';
import { drawRule } from './rules.ts';
import { drawWalk } from './walks.ts';

const SUBJECTS: readonly TableName[] = [
  'event',
  'event',
  'event',
  'event',
  'event',
  'task',
  'task',
  'project',
  'tagging',
];

/** The case for a seed. Its shape is the same at any size of the data, and only its values differ. */
export async function draw(seed: number, data: Data): Promise<Case & { readonly title: string }> {
  const d = new Drawing(seed, data);
  const isWalk = d.chance(0.04);
  const table = isWalk ? 'task' : d.pick(SUBJECTS);
  const isPage = !isWalk && d.chance(0.6);
  const ruled = table === 'project' && isPage && d.chance(0.3) ? 'event' : table;
  const rule = !isWalk && d.chance(0.3) ? drawRule(d, ruled) : undefined;
  const placement = drawPlacement(d, table);
  const subject = isPage
    ? await drawPage(d, table, placement)
    : isWalk
      ? drawWalk(d)
      : drawList(d, table, placement.type === 'Query');

  const listed = (items: readonly string[]) => (items.length > 0 ? `(${items.join(', ')})` : '');
  const variables = Object.entries(d.declared).map(([name, type]) => `$${name}: ${type}`);
  const args = [...Object.keys(d.args).map((name) => `${name}: $${name}`), ...(subject.args ?? [])];
  return {
    title: `Seed ${seed}: ${[placement.text, rule, subject.text].filter(Boolean).join('; ')}`,
    query: `query ${listed(variables)} { ${placement.query(`it${listed(args)} ${subject.selection}`)} }`,
    extend(graph) {
      for (const extend of d.extensions) extend(graph);
      placement.declare(graph, subject);
    },
    requests: both((side) => ({
      variables: d.variables[side],
      context: d.contexts[side],
      ...placement.byHand(side, subject),
    })),
  };
}
