// Clients store these strings. A failure here means that a format changed: restore the format.
import { createHash } from 'node:crypto';
import { highGraph, lowGraph, t, table } from 'bilevel';
import { evaluate } from 'bilevel/testing';
import { expect, it } from 'vitest';
import { agreeing } from '../../support/agreement.ts';
import { describeEachDatabase } from '../../support/databases.ts';
import { high, setup } from './club.ts';
import { dataOf } from './walk.ts';

it.each([
  [t.int, -7, '-7'],
  [t.bigInt, 9223372036854775807n, '9223372036854775807'],
  [t.float, 1e21, '1e+21'],
  [t.decimal, '1.50', '1.50'],
  [t.string, 'a:é', 'a:é'],
  [t.boolean, true, 'true'],
  [t.date, '2021-01-31', '2021-01-31'],
  [t.time, '14:30:00.500', '14:30:00.5'],
  [t.dateTime, '2021-01-31T15:30:00.000001+01:00', '2021-01-31T14:30:00.000001Z'],
  [t.localDateTime, '2021-01-31T14:30:00', '2021-01-31T14:30:00'],
  [t.interval, 'P1M2DT3H', 'P1M2DT3H'],
  [t.uuid, 'A0000000-0000-0000-0000-000000000000', 'a0000000-0000-0000-0000-000000000000'],
  [t.bytes, new Uint8Array([255]), '/w=='],
  [t.enum('Size', { SMALL: 's' }), 'SMALL', 'SMALL'],
])('writes the key of row %# as the documented text', (type, key, text) => {
  const row = table('row', { key: type as typeof t.int }, { key: 'key' });
  const own = highGraph(lowGraph({ tables: { row } }));
  const Row = own.node('Row', 'row', { implements: [own.nodeInterface()] });
  expect(evaluate(Row, 'id', { self: { key: key as number } })).toBe(
    Buffer.from(`Row:${text}`).toString('base64'),
  );
});

function documented(lines: string[], values: (string | null)[]): string {
  const digest = createHash('sha256').update(lines.join('\n')).digest('base64url').slice(0, 8);
  return Buffer.from(JSON.stringify([1, digest, ...values])).toString('base64url');
}

describeEachDatabase('the format of cursors', setup, (db) => {
  const firstCursor = async (field: string, args: string) => {
    const [type, name] = field.split('.');
    const page = `page: ${name}(first: 1 ${args}) { pageInfo { startCursor } }`;
    const query = type === 'Query' ? `{ ${page} }` : `{ person(n: 2) { ${page} } }`;
    const data = await dataOf(agreeing(high, { database: db.client }), query);
    return (data.person ?? data).page.pageInfo.startCursor;
  };

  it.each([
    ['Query.people', '', '', 'asc', ['1'], 'WzEsInBXN29HZGg1IiwiMSJd'],
    [
      'Query.people',
      'orderBy: { field: ID, direction: DESC }',
      'ID desc first',
      'desc',
      ['7'],
      'WzEsIlp3d3lJUS1JIiwiNyJd',
    ],
    [
      'Query.people',
      'orderBy: [{ field: AGE, direction: DESC }, { field: NAME }]',
      'AGE desc first,NAME asc last',
      'desc,asc,asc',
      [null, 'c', '6'],
      'WzEsIjc3aWw4ZVJlIixudWxsLCJjIiwiNiJd',
    ],
    ['Query.feed', '', '', 'asc,asc', ['1', '102'], 'WzEsImlkQnVrbHVSIiwiMSIsIjEwMiJd'],
    [
      'Query.names',
      '',
      '',
      'asc,asc,asc',
      ['0', '1', null],
      'WzEsInpmWk16TUkzIiwiMCIsIjEiLG51bGxd',
    ],
    ['Person.friends', '', '', 'asc', ['1'], 'WzEsIm5oLXMxXzlCIiwiMSJd'],
    [
      'Person.friendships',
      '',
      '',
      'desc,asc,asc',
      ['2002', '2', '1'],
      'WzEsIm03VVBfVHoyIiwiMjAwMiIsIjIiLCIxIl0',
    ],
  ])('of %s(%s)', async (field, args, order, directions, values, literal) => {
    expect(documented([field, order, directions], values)).toBe(literal);
    expect(await firstCursor(field, args)).toBe(literal);
  });

  it('by offset is that of graphql-relay', async () => {
    expect(await firstCursor('Query.badges', '')).toBe('YXJyYXljb25uZWN0aW9uOjA=');
  });
});
