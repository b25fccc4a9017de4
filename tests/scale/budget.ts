// Runs a case in each way that can change its plan, and holds it to the budget and to SQL's answer.
import { createService } from 'bilevel';
import { type Context, type Graph, scaleGraph } from './graph.ts';
import { added, Meter, type Reading } from './meter.ts';

/** One set of values for a query, and the SQL that one would write for just those. */
export interface Request {
  readonly variables?: Readonly<Record<string, unknown>>;
  readonly context?: Partial<Context>;
  /** Statements with the same answer. The cheapest sets the budget. */
  readonly hand: readonly string[];
  /** Makes their rows into the response's values, in its order. By default they are those already. */
  readonly shape?: (rows: unknown[][]) => unknown;
}

export interface Case {
  readonly extend?: (graph: Graph) => void;
  readonly query: string;
  /** The first is run before and after 12 runs of the second, and then beside it. */
  readonly requests: readonly [Request, Request];
}

export interface Measure {
  readonly when: string;
  /** The indexes of the requests whose buffers it counts. */
  readonly of: readonly number[];
  readonly ours: Reading;
  readonly byHand: Reading;
  /** The buffers of the costliest statement by hand. */
  readonly dearest: number;
}

export interface Outcome {
  readonly measures: readonly Measure[];
  /** An error, or an answer that is not SQL's. */
  readonly fault: string | undefined;
}

const NOBODY: Context = { tenant: 1, team: null, user: null, isAdmin: false, projects: [] };

/** PostgreSQL considers a generic plan from a statement's sixth run. */
const WARM_UP = 12;

/** A run that reads this much is too slow to repeat. */
const RUNAWAY = 200_000;

export const budgetOf = ({ of, byHand }: Measure): number => 3 * byHand.buffers + 50 * of.length;
export const isOver = (measure: Measure): boolean => measure.ours.buffers > budgetOf(measure);
export const isMet = ({ measures, fault }: Outcome): boolean => !fault && !measures.some(isOver);

/** The measure that uses the most of its budget. */
export function worstOf(measures: readonly Measure[]): Measure | undefined {
  const share = (measure: Measure) => measure.ours.buffers / budgetOf(measure);
  return measures.toSorted((a, b) => share(b) - share(a))[0];
}

/** The scalars of a response or of rows, in a form in which the two can be compared. */
function scalarsOf(value: unknown): string[] {
  if (value instanceof Date) return [value.toISOString()];
  if (typeof value === 'object' && value !== null) return Object.values(value).flatMap(scalarsOf);
  const text = String(value);
  if (/^\d{4}-\d\d-\d\dT/.test(text)) return [new Date(text).toISOString()];
  return [/^(OPEN|DONE|FAILED)$/.test(text) ? text.toLowerCase() : text];
}

async function runByHand(meter: Meter, { hand, shape = (rows) => rows }: Request) {
  const runs: { reading: Reading; answer: string }[] = [];
  for (const text of hand) {
    const { rows } = await meter.pool.query({ text, rowMode: 'array' }).catch((error) => {
      throw new Error(`The SQL by hand failed: ${error.message}\n${text}`);
    });
    runs.push({ reading: meter.take(), answer: scalarsOf(shape(rows)).join(' ') });
  }
  const [best] = runs.sort((a, b) => a.reading.buffers - b.reading.buffers);
  const dearest = runs.at(-1)?.reading.buffers ?? 0;
  if (best && runs.every(({ answer }) => answer === best.answer)) return { ...best, dearest };
  throw new Error(`The statements by hand disagree:\n${hand.join('\n')}`);
}

async function* measuresOf(meter: Meter, own: Case): AsyncGenerator<Measure> {
  const graph = scaleGraph();
  own.extend?.(graph);
  const logged: unknown[] = [];
  const logger = { error: (_: string, error: unknown) => void logged.push(error), warn() {} };
  const service = createService(graph.high, { database: meter.pool, logger });
  const hands = [await runByHand(meter, own.requests[0]), await runByHand(meter, own.requests[1])];
  const handOf = (index: number) => hands[index] as (typeof hands)[number];

  async function ask(index: number): Promise<Reading> {
    const { variables, context, hand } = own.requests[index] as Request;
    const request = { query: own.query, variables, context: { ...NOBODY, ...context } };
    const { data, errors } = await service.execute(request);
    const reading = meter.take();
    if (errors) throw new Error([errors[0]?.message, ...logged].join('\n'));
    const [ours, theirs] = [scalarsOf(data).join(' '), handOf(index).answer];
    if (ours === theirs) return reading;
    const [got, expected] = [ours, theirs].map((answer) => answer.slice(0, 400));
    const lines = [`Bilevel: ${got}`, `By hand: ${expected}`, hand[0], ...reading.plans];
    throw new Error([`The answer to request ${index + 1} differs.`, ...lines].join('\n'));
  }
  const measure = (when: string, of: number[], ours: Reading): Measure => ({
    ...{ when, of, ours },
    byHand: added(...of.map((index) => handOf(index).reading)),
    dearest: of.reduce((sum, index) => sum + handOf(index).dearest, 0),
  });

  const first = await ask(0);
  yield measure('first run', [0], first);
  for (let run = 1; run <= WARM_UP; run++) {
    yield measure(`run ${run} of the other values`, [1], await ask(1));
  }
  yield measure('after the other values', [0], await ask(0));
  yield measure('beside itself', [0, 0], added(...(await Promise.all([ask(0), ask(0)]))));
  const [ahead, behind] = await Promise.all([ask(0), ask(1)]);
  yield measure('beside the other values', [0, 1], added(ahead, behind));
  // A lone statement that is sent first waits for another request's rows only by sharing with it.
  if (first.plans.length === 1) yield measure('until answered, beside the other', [0], ahead);
}

export async function runCase(url: string, own: Case): Promise<Outcome> {
  const meter = new Meter(url);
  const measures: Measure[] = [];
  try {
    for await (const measure of measuresOf(meter, own)) {
      measures.push(measure);
      if (measure.ours.buffers > RUNAWAY) break;
    }
    return { measures, fault: undefined };
  } catch (error) {
    return { measures, fault: (error as Error).message };
  } finally {
    await meter.pool.end();
  }
}
