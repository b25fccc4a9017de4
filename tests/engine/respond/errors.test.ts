import { GraphQLError } from 'graphql';
import { describe, expect, it } from 'vitest';
import {
  ClientError,
  createService,
  define,
  each,
  field,
  highGraph,
  lowGraph,
  t,
  table,
} from '../../../src/index.ts';
import { agreeing } from '../../support/agreement.ts';
import { describeEachDatabase } from '../../support/databases.ts';

const MASKED = { message: 'Internal server error.', extensions: { code: 'INTERNAL_SERVER_ERROR' } };

function graphOf(body) {
  const attempt = define({ name: 'attempt', params: [t.int], returns: t.optional(t.int), ...body });
  const high = highGraph(lowGraph({ tables: {} }));
  high.query(() => ({
    fine: 'yes',
    one: attempt(1),
    many: field({ args: { of: t.list(t.int) } }, ({ of }) => each(of, (n) => attempt(n))),
  }));
  return high;
}

const throwing = (make: (n: number) => unknown) =>
  graphOf({
    run(n: number) {
      throw make(n);
    },
  });
const failed = (error: object) => ({
  data: { one: null, fine: 'yes' },
  errors: [{ ...error, path: ['one'], locations: [{ line: 1, column: 3 }] }],
});

describe('an error meant for the client', () => {
  it.each([
    [new ClientError('No.'), { code: 'BAD_USER_INPUT' }],
    [
      new ClientError('No.', { code: 'LATE', extensions: { days: 2 }, cause: 'private' }),
      { code: 'LATE', days: 2 },
    ],
    [
      new GraphQLError('No.', { extensions: { code: 'OWN' }, originalError: new Error('private') }),
      { code: 'OWN' },
    ],
    [new ClientError('No.', { extensions: { id: 7n } }), { code: 'BAD_USER_INPUT', id: '7' }],
  ])('keeps its message and extensions, and is not logged: %#', async (error, extensions) => {
    const { execute, logged } = agreeing(throwing(() => error));
    expect(await execute('{ one fine }')).toEqual(failed({ message: 'No.', extensions }));
    expect(logged).toEqual([]);
  });

  it('is a fault of its own field if its extensions are not JSON', async () => {
    const loop: Record<string, unknown> = {};
    loop.loop = loop;
    const { execute, logged } = agreeing(
      throwing(() => new ClientError('No.', { extensions: loop })),
    );
    expect(await execute('{ one fine }')).toEqual(failed(MASKED));
    expect(logged).toHaveLength(1);
  });

  it('has a place of its own each time that it is thrown', async () => {
    const error = new GraphQLError('No.');
    const { errors } = await agreeing(throwing(() => error)).execute('{ a: one b: one }');
    expect(errors?.map(({ path }) => path)).toEqual([['a'], ['b']]);
  });
});

describe('any other error', () => {
  it.each([
    new Error('private'),
    new RangeError('private'),
    'private',
    { message: 'private' },
    null,
    undefined,
  ])('is masked, is logged, and fails its own field only: %s', async (error) => {
    const { execute, logged } = agreeing(throwing(() => error));
    expect(await execute('{ one fine }')).toEqual(failed(MASKED));
    expect(logged).toEqual([{ message: 'The field one failed.', error }]);
  });

  it('is logged once for a field in each request, however many rows fail', async () => {
    const { execute, logged } = agreeing(throwing((n) => new Error(`private ${n}`)));
    expect((await execute('{ many(of: [1, 2, 3]) }')).errors).toHaveLength(3);
    expect(logged).toHaveLength(1);
    await execute('{ many(of: [1, 2, 3]) }');
    expect(logged).toHaveLength(2);
  });

  it.each([
    ['a result of the wrong type', { run: () => 'private' }],
    ['a promise from run', { run: () => Promise.reject(new Error('private')) }],
    ['a batch that rejects', { batch: () => Promise.reject(new Error('private')) }],
    ['a batch of the wrong length', { batch: async () => [] }],
  ])('comes of %s', async (_, body) => {
    const { execute, logged } = agreeing(graphOf(body));
    const response = await execute('{ one fine }');
    expect(response).toMatchObject(failed({ extensions: MASKED.extensions }));
    expect(JSON.stringify(response)).not.toContain('private');
    expect(logged).toHaveLength(1);
  });

  it.each([
    ['throws', () => JSON.parse('')],
    ['rejects', async () => JSON.parse('')],
  ])('still reaches the client if the logger %s', async (_, error) => {
    const service = createService(
      throwing(() => new Error('private')),
      { logger: { error } },
    );
    expect(await service.execute({ query: '{ one fine }' })).toEqual(failed(MASKED));
    // Vitest fails the run on a rejection that is left unhandled.
    await new Promise((resolve) => setImmediate(resolve));
  });
});

const setup = `
  create table secret (id int primary key, pin text not null, label text);
  insert into secret values (1, 'hunter2', null), (2, 'hunter3', 'two');
  create view cracked as select id, pin::int as pin from secret;`;

describeEachDatabase("the database's errors", setup, (db) => {
  const high = highGraph(
    lowGraph({
      tables: {
        secret: table('secret', { id: t.int, pin: t.int, label: t.string }, { key: 'id' }),
        cracked: table('cracked', { id: t.int, pin: t.int }, { key: 'id' }),
        absent: table('absent', { id: t.int, pin: t.int }, { key: 'id' }),
      },
    }),
  );
  high.query((root) => {
    const column = (rows, name, type = t.int) =>
      field(
        { type: t.optional(t.list(type)) },
        each(rows, (row) => row[name]),
      );
    return {
      count: root.secret.count(),
      cracked: column(root.cracked, 'pin'),
      absent: column(root.absent, 'pin'),
      mistyped: column(root.secret, 'pin'),
      labels: column(root.secret, 'label', t.string),
    };
  });

  it.each(['cracked', 'absent', 'mistyped', 'labels'])(
    'show no SQL or value, and are logged once: %s',
    async (name) => {
      const { execute, logged } = agreeing(high, { database: db.client });
      const response = await execute(`{ a: ${name} b: ${name} count }`);
      expect(response.data).toEqual({ a: null, b: null, count: 2 });
      expect(response.errors?.map(({ extensions }) => extensions)).toEqual([
        MASKED.extensions,
        MASKED.extensions,
      ]);
      expect(JSON.stringify(response)).not.toMatch(/hunter|select|relation|syntax/);
      expect(logged).toHaveLength(1);
    },
  );
});
