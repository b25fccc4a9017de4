import { expect, it } from 'vitest';
import { passwordMask } from '../../src/cli/secrets.ts';
import { parametersOf } from '../../src/env/parameters.ts';
import { transportsOf } from '../../src/env/tls.ts';

const read = (given?: string, env = {}) => parametersOf({ given, label: '--database', env });

// What psql makes of each.
it.each([
  [String.raw`password = 'a b\'c\\d'`, { password: String.raw`a b'c\d` }],
  [String.raw`password=a\ b`, { password: 'a b' }],
  [`password=a'b`, { password: `a'b` }],
  ['password=a\\', { password: 'a' }],
  ['postgres://db/shop?dbname=other', { dbname: 'shop' }],
  [`user='a'sslmode=disable`, { user: 'a', sslmode: 'disable' }],
  ['user=a\n\tuser=b ', { user: 'b' }],
  [
    'postgresql://a%40b:p%2Fq@[::1]:6/my%20db',
    { user: 'a@b', password: 'p/q', host: '::1', port: '6', dbname: 'my db' },
  ],
  [
    'postgres://ann@/shop?host=/run/db&password=a%26b',
    { user: 'ann', host: '/run/db', password: 'a&b' },
  ],
])('reads %s', (text, expected) => {
  expect(read(text)).toMatchObject(expected);
});

it('takes each parameter from the option, else DATABASE_URL, else its own variable', () => {
  const env = { DATABASE_URL: 'postgres://url/shop', PGHOST: 'own', PGUSER: 'ann', PGPORT: '6' };
  expect(read(undefined, env)).toMatchObject({
    host: 'url',
    dbname: 'shop',
    user: 'ann',
    port: '6',
  });
  expect(read('port=7', env)).toEqual({ host: 'own', user: 'ann', port: '7' });
});

it.each([
  ["password='hunter2", 'is not a list of key=value'],
  ['password=a hunter2', 'single quotes'],
  ['password=a hunter2=b', 'Keyword 2 of --database'],
  ['sslmod=require', 'Did you mean "sslmode"?'],
  ['user= password=hunter2', 'no value for user'],
  ['Host=db;Password=hunter2', 'Keyword 1 of --database'],
  ['port=hunter2', 'The port in --database'],
  ['host=a,b', 'several hosts'],
  ['service=shop', 'pg_service.conf'],
  ['host=db sslmode=requird', 'Did you mean "require"?'],
])('refuses %s, and quotes none of it', (text, message) => {
  const attempt = () => transportsOf(read(text));
  expect(attempt).toThrow(message);
  expect(attempt).not.toThrow('hunter2');
});

it.each([
  ['ssl=true', 'issuer and name'],
  ['ssl=0', 'plain'],
  ['ssl=no-verify', 'unchecked'],
  ['sslrootcert=ca.pem', 'issuer and name'],
  ['sslmode=verify-ca', 'issuer and name'],
  ['sslmode=required', 'issuer and name'],
  ['sslmode=require&uselibpqcompat=true', 'unchecked'],
])("keeps pg's meaning of ?%s, over PGSSLMODE", (query, transport) => {
  const parameters = read(`postgres://db/shop?${query}`, { PGSSLMODE: 'prefer' });
  expect(transportsOf(parameters)).toEqual([transport]);
});

it.each([
  [[], { PGPASSWORD: 'hunter2' }, 'Bad key hunter2.', 'Bad key ***.'],
  [[], { DATABASE_URL: 'postgres://a:hun%2Fter2@db' }, 'Bad key hun/ter2.', 'Bad key ***.'],
  [[], {}, String.raw`In password = 'a \' b' port=1`, 'In password = *** port=1'],
  [['password=a b'], {}, 'No "password=a b".', 'No "password=***".'],
  [[], { PGPASSWORD: 'my_shop', PGUSER: 'my_shop' }, 'As my_shop.', 'As my_shop.'],
  [[], { PGPASSWORD: 'postgres' }, 'Give postgres://…', 'Give postgres://…'],
])('masks the passwords of %j and %j', (args, env, text, masked) => {
  expect(passwordMask(args, env)(text)).toBe(masked);
});
