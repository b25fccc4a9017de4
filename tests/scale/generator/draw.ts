import type { Case } from '../budget.ts';
import type { TableName } from '../data.ts';
import type { Data } from '../samples.ts';
import { drawCombined } from './combined.ts';
import { both, Drawing } from './drawing.ts';
import { drawList } from './lists.ts';
import { drawPage } from './pages.ts';
import { atRoot, drawPlacement, type Placement, type Subject } from './placements.ts';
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

async function drawField(
  d: Drawing,
): Promise<{ placement: Placement; subject: Subject; rule?: string }> {
  if (d.chance(0.04, 'combined'))
    return { placement: atRoot(d, 'event'), subject: drawCombined(d) };
  if (d.chance(0.04)) return { placement: drawPlacement(d, 'task'), subject: drawWalk(d) };
  const [table, isPage] = [d.pick(SUBJECTS), d.chance(0.6)];
  // A client's filter on a project sees only the events that their rule allows.
  const ruled = table === 'project' && isPage && d.chance(0.3) ? 'event' : table;
  const rule = d.chance(0.3) ? drawRule(d, ruled) : undefined;
  const placement = drawPlacement(d, table);
  const subject = isPage
    ? await drawPage(d, table, placement)
    : drawList(d, table, placement.type === 'Query');
  return { placement, subject, rule };
}

/** The case for a seed. Its values depend on the data too. */
export async function draw(seed: number, data: Data): Promise<Case & { readonly title: string }> {
  const d = new Drawing(seed, data);
  const { placement, subject, rule } = await drawField(d);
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
