import { AsyncLocalStorage } from 'node:async_hooks';
import type { RequestHooks } from 'bilevel';
import { expect, it, onTestFinished, vi } from 'vitest';
import { ring } from '../engine/limits/ring.ts';

function recorded(wait?: () => Promise<unknown>) {
  const log: string[] = [];
  const step = (name: string) => {
    log.push(name);
    return (error?: unknown) => void log.push(error ? `${name} failed` : `${name} ended`);
  };
  const hooks: RequestHooks = {
    parse: () => step('parse'),
    validate: () => step('validate'),
    plan: () => step('plan'),
    operation: ({ type, name }) => void log.push(`${type} ${name}`),
    load: ({ kind, name, keys }) => step(`${kind} ${name} ${keys}`),
    response: ({ outcome, errors }) => void log.push(`${outcome} ${errors.length}`),
  };
  const { service } = ring({ hooks: [() => hooks], logger: { error() {} } }, wait);
  return async (query: string) => {
    await service.execute({ query });
    return log.splice(0).join(', ');
  };
}

it('tells of each step, and skips those that are remembered', async () => {
  const run = recorded();
  const loads = 'source person 1, source person 1 ended, executed 0';
  expect(await run('query A { people { name } }')).toBe(
    `parse, parse ended, validate, validate ended, query A, plan, plan ended, ${loads}`,
  );
  expect(await run('query A { people { name } }')).toBe(`query A, ${loads}`);
});

it('tells of a step that fails', async () => {
  const run = recorded(() => Promise.reject(new Error('Down')));
  expect(await run('{')).toBe('parse, parse failed, invalid 1');
  expect(await run('{ a b }')).toBe('parse, parse ended, validate, validate failed, invalid 2');
  expect(await run('{ people { name } }')).toMatch(/source person 1 failed, executed 1$/);
});

it('logs a hook that fails, which changes neither the response nor other hooks', async () => {
  const fail = () => {
    throw new Error('Oops');
  };
  const [logger, response] = [{ error: vi.fn() }, vi.fn()];
  const faulty = { parse: fail, load: () => fail, response: async () => fail() };
  const { service } = ring({ logger, hooks: [fail, () => faulty, () => ({ response })] });
  expect(await service.execute({ query: '{ people { name } }' })).toHaveProperty(
    'data.people.length',
    10,
  );
  expect(response).toHaveBeenCalledOnce();
  expect(logger.error.mock.calls.map(([message]) => message)).toEqual(
    Array(4).fill('A hook failed.'),
  );
});

it('runs a request and its loads within each around, the first outermost', async () => {
  const storage = new AsyncLocalStorage();
  onTestFinished(() => storage.disable());
  const adding = (name) => (run) => storage.run([...(storage.getStore() ?? []), name], run);
  const seen = [];
  const note = () => void seen.push(storage.getStore().join(' '));
  const scoped = (name) => (request) => ({
    around: adding(`${name}:${request.operationName}`),
    load: () => Object.assign(() => {}, { around: adding(`${name}:load`) }),
  });
  const hooks = [scoped('x'), () => ({ load() {}, response: note }), scoped('y')];
  const { service } = ring({ hooks }, async () => note());
  const query = 'query A { people { name } } query B { people { name } }';
  await Promise.all(['A', 'B'].map((operationName) => service.execute({ query, operationName })));
  expect(seen.sort()).toEqual([
    'x:A y:A',
    'x:A y:A x:load y:load',
    'x:B y:B',
    'x:B y:B x:load y:load',
  ]);
});

const oops = () => {
  throw new Error('Oops');
};
const FORGOT = "A hook's around must call run before it returns. The work went on without it.";

it.each([
  ['forgets to call run', () => {}, [FORGOT]],
  ['calls it late', (run) => Promise.resolve().then(run), [FORGOT]],
  ['calls it twice', (run) => [run(), run()], []],
  ['throws first', oops, ['Oops', FORGOT]],
  ['throws afterwards', (run) => oops(run()), ['Oops']],
  ['rejects', async (run) => oops(run()), ['Oops']],
])('works once, and answers the same, if an around %s', async (_, around, messages) => {
  const query = '{ people { name fails } }';
  const expected = await ring().service.execute({ query });
  for (const faulty of [{ around }, { load: () => Object.assign(() => {}, { around }) }]) {
    const logged = [];
    const logger = { error: (_, error) => logged.push(error.message) };
    const inner = vi.fn((run) => run());
    const { service, calls } = ring({ logger, hooks: [() => faulty, () => ({ around: inner })] });
    expect(await service.execute({ query })).toEqual(expected);
    expect(calls).toEqual(['list']);
    expect(inner).toHaveBeenCalledOnce();
    expect(logged).toEqual(messages);
  }
});
