import { expect, it } from 'vitest';
import { compile } from './compile.ts';

const source = `
import { type ContextOf, createService, highGraph, lowGraph, type ServiceOptions, t } from '../../src/index.ts';

const high = highGraph(lowGraph({ tables: {} }), { context: { id: t.bigInt, at: t.optional(t.dateTime) } });
const session = ({ id, at }: { id: bigint; at: string | null }) => ({ settings: { id: id + 1n, at } });
createService(high, { session, allowReplica: ({ id }) => id % 2n === 0n }).execute({
  query: '',
  context: { id: '1', at: new Date() },
});

declare const options: ServiceOptions<ContextOf<typeof high>>;
createService(high, options);
`;

it('gives session the checked context, and lets a request give what stands for it', () => {
  expect(compile({ session: source }).errors('session')).toEqual([]);
}, 120_000);
