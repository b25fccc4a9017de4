// An aggregate of `soFar` goes on from that of the position before, so a list takes one pass.

import { accumulatorOf, aggregates } from '../operators/aggregates.ts';
import { frameAggregateOf } from '../term/rows.ts';
import type { TermOf } from '../term/term.ts';
import { and, branch, NULL, TRUE, when } from '../term/terms.ts';
import { type Code, type Frame, type Layout, slotOf } from './code.ts';
import { PENDING } from './evaluation.ts';
import { compileMembers, type Place, REREAD } from './frames.ts';
import type { CompileTerm } from './over-rows.ts';

interface Progress {
  /** What the other variables held. With other values it starts again. */
  readonly given: readonly unknown[];
  readonly add: (value: unknown) => unknown;
  /** The aggregate at each position, as far as it is known. */
  readonly results: unknown[];
  /** How many members have been read, though some may wait for a load. */
  asked: number;
}

function counter(): (value: unknown) => number {
  let count = 0;
  return () => ++count;
}

/** Undefined for any other aggregate. */
export function compileRunning(
  compile: CompileTerm,
  term: TermOf<'reduce'>,
  layout: Layout,
): Code | undefined {
  const { by, item } = term;
  const aggregate = frameAggregateOf(term);
  if (aggregate?.members.extent !== 'soFar' || by === 'percentile' || by === 'collect') return;
  const start =
    by === 'count' ? counter : by === 'exists' ? () => () => true : accumulatorOf(by, item.type);
  if (!start) return undefined;
  const ofNone =
    by === 'count' ? 0 : by === 'exists' ? false : aggregates[by].evaluate(item.type)([]);
  const members = compileMembers(aggregate.members, layout);
  const passes = aggregate.conditions.reduce(and, TRUE);
  const value = compile(branch(when(passes), item, NULL, item.type), members.layout);
  const slot = slotOf(layout, aggregate.members.frame);
  const others = aggregate.others.map((variable) => slotOf(layout, variable));

  const progressAt = ({ slots }: Frame, { progress }: Place): Progress => {
    const known = progress?.get(term) as Progress | undefined;
    if (known && others.every((own, at) => slots[own] === known.given[at])) return known;
    const fresh = { given: others.map((own) => slots[own]), add: start(), results: [], asked: 0 };
    progress?.set(term, fresh);
    return fresh;
  };
  return {
    waits: value.waits,
    read: (frame) => {
      const place = frame.slots[slot] as Place | null;
      if (!place) return ofNone;
      const progress = progressAt(frame, place);
      const { results } = progress;
      const valueAt = (index: number): unknown => {
        frame.evaluation.memory.make(REREAD);
        members.bind(frame, place.members[index]);
        return value.read(frame);
      };
      while (results.length <= place.index) {
        const own = valueAt(results.length);
        if (own === PENDING) return askAhead(progress, place.index, valueAt);
        const before = results.length === 0 ? ofNone : results.at(-1);
        results.push(own === null ? before : progress.add(own));
        progress.asked = results.length;
      }
      return results[place.index];
    },
  };
}

/** Reads the later members too, so that their loads go out together. An error keeps until its turn. */
function askAhead(
  progress: Progress,
  last: number,
  valueAt: (index: number) => unknown,
): typeof PENDING {
  for (; progress.asked <= last; progress.asked++) {
    try {
      valueAt(progress.asked);
    } catch {}
  }
  return PENDING;
}
