import { createRequire } from 'node:module';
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

it('refuses a pool that is both pipelined and binary', () => {
  const pool = new pg.Pool({ pipeline: true, binary: true });
  expect(() => connect(pool, { label: 'replicas[0]' })).toThrow(
    /^replicas\[0\] cannot be used.* both pipeline and binary/,
  );
});

it('refuses a pool of pg-native', () => {
  // The client needs a compiled addon to load. The class of its queries does not.
  class Client {
    static Query = createRequire(import.meta.url)('pg/lib/native/query');
    connect() {}
  }
  expect(() => connect(new pg.Pool({ Client }))).toThrow("pg-native's");
  expect(() => connect(new pg.Pool({ Client: class extends pg.Client {} }))).not.toThrow();
});
