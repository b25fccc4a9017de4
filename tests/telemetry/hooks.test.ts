import type { RequestHooks } from 'bilevel';
import { expect, it, vi } from 'vitest';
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
