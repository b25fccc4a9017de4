import pg from 'pg';
import { expect, it } from 'vitest';
import { connect, type DatabaseClient } from '../../../src/postgres/driver/connect.ts';

it.each<[string, unknown, string]>([
  ['undefined', undefined, 'it is undefined. Pass new pg.Pool'],
  ['an address', 'postgres://ann:secret@localhost/shop', 'it is a string. Pass new pg.Pool'],
  ['settings', { password: 'secret' }, 'it is some other object'],
  ['a promise', Promise.resolve(), 'Await it first'],
  ['a Client', new pg.Client({ password: 'secret' }), 'a single pg Client'],
])('refuses %s as a database, and says what to pass', (_, value, advice) => {
  const open = () => connect(value as DatabaseClient);
  expect(open).toThrow(advice);
  expect(open).not.toThrow('secret');
});
