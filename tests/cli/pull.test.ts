import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { beforeEach, expect, it } from 'vitest';
import { readPulled } from '../../src/auto/mapping/pulled.ts';
import { awkward } from '../auto/awkward.ts';
import { describePostgres } from '../support/databases.ts';
import { ended, project, root } from './project.ts';

const schemas = `
  drop schema if exists public, shop, more cascade; create schema public; create schema shop;
  create type shop.grade as enum ('A+', 'B');
  create table public.note (id int primary key);
  create table shop.customer (id int primary key, grade shop.grade);
  create table shop.orders (id int primary key, customerid int references shop.customer);
  create function shop.area(side int) returns int language sql immutable as 'select side * side';`;

describePostgres('pull', '', (db) => {
  const { read, start, write } = project();
  let [folder, count] = ['', 0];
  beforeEach(async () => {
    folder = `api${count++}`;
    await db.exec(schemas);
  });
  const file = () => `${folder}/low.generated.ts`;
  const pull = (...flags) => ended(start(['pull', folder, '--database', db.url, ...flags]));
  const pulled = () => readPulled(read(file()));
  const tables = () => pulled().tables.map(({ name, of }) => `${name}=${of.schema}.${of.name}`);
  const links = (table) =>
    pulled()
      .tables.find(({ name }) => name === table)
      .links.map(({ name, on }) => `${name}=${on[0]}`);

  it('remembers its schemas, and says when they change', async () => {
    await pull('--schema', 'shop');
    await db.exec('create table public.customer (id int primary key)');
    expect(await pull()).toMatchObject({ out: expect.stringContaining('up to date') });
    expect(tables()).toEqual(['customer=shop.customer', 'orders=shop.orders']);

    expect((await pull('--all-schemas')).err).toContain('reads every schema, and so will the next');
    await db.exec('create schema more; create table more.note (id int primary key)');
    await pull();
    expect(tables()).toEqual([
      ...['more_note=more.note', 'public_customer=public.customer', 'note=public.note'],
      ...['customer=shop.customer', 'orders=shop.orders'],
    ]);
    expect((await pull('--schema', 'shop', '--all-schemas')).status).toBe(2);
  });

  it('says when a name goes to another table, and refuses to guess at a schema that has gone', async () => {
    await pull('--schema', 'shop');
    await db.exec('alter schema shop rename to more');
    expect(await pull()).toMatchObject({
      status: 1,
      err: expect.stringMatching(/"shop".*--schema/),
    });
    const { err } = await pull('--schema', 'more');
    expect(err).toContain('This pull reads more, and so will the next. The last one read shop.');
    expect(err).toContain('customer is now more.customer. It was shop.customer');
  });

  it('takes the schemas and the names of a file of the first release', async () => {
    write(
      file(),
      `// Written by \`bilevel pull\`, which replaces it. Your own links and types go in low.ts.
      import { many, one, t, table } from 'bilevel';
      export const tables = {
        customer: table('customer', { id: t.int }, { key: 'id', schema: 'shop' }),
        orders: table('orders', { id: t.int, customerid: t.optional(t.int) }, { key: 'id', schema: 'shop' }),
      };
      export const links = {
        customer: { orders: many('orders', { id: 'customerid' }) },
        orders: { customerid_customer: one('customer', { customerid: 'id' }) },
      };`,
    );
    await db.exec('create table public.customer (id int primary key)');
    expect((await pull()).err).toContain("reads shop, where the file's tables are");
    expect(tables()).toEqual(['customer=shop.customer', 'orders=shop.orders']);
    expect(links('orders')).toEqual(['customerid_customer=customerid,id']);
  });

  it('keeps the names of links, enums and their values, whatever is added', async () => {
    await pull();
    expect([links('orders'), links('customer')]).toEqual([
      ['customer=customerid,id'],
      ['orders=id,customerid'],
    ]);
    await db.exec(`
      alter table shop.orders add payer_id int references shop.customer, add customer text;
      create type public.grade as enum ('x'); alter table note add grade public.grade;
      alter type shop.grade add value 'A-'; create table shop."Grade" (id int primary key)`);
    expect((await pull()).err).toContain('shop.orders.customer is left out: a link has that name');
    expect(links('orders')).toEqual(['customer=customerid,id', 'payer=payer_id,id']);
    expect(links('customer')).toEqual(['orders=id,customerid', 'orders_by_payer=id,payer_id']);
    expect(Object.fromEntries(pulled().enums.get('Grade'))).toEqual({
      'A+': 'A',
      B: 'B',
      'A-': 'A_U2D',
    });

    write(file(), read(file()).replace('customer: one(', 'buyer: one('));
    await pull();
    expect(links('orders')).toEqual(['buyer=customerid,id', 'payer=payer_id,id']);
    expect(read(file())).toContain('customer: t.optional(t.string)');
  });

  it('remembers --functions, and the name of a function that gets an overload', async () => {
    const functions = () => pulled().functions.map(({ name, params }) => `${name}(${params})`);
    expect((await pull()).err).toContain('1 function is left out');
    await pull('--functions');
    await db.exec(`create function shop.area() returns int language sql immutable as 'select 0'`);
    await pull();
    expect(functions()).toEqual(['area_function()', 'area(side)']);
    expect((await pull('--no-functions')).err).toContain('leaves out functions');
    expect(functions()).toEqual([]);
  });

  it("says when a link's or a function's name comes to mean something else", async () => {
    await pull('--functions');
    await db.exec(`alter table shop.orders drop customerid, add payer_id int references shop.customer;
      alter function shop.area set schema public`);
    const { err } = await pull();
    expect(err).toContain(
      'The link customer.orders now joins by customer.id = orders.payer_id. It joined by customer.id = orders.customerid,',
    );
    expect(err).toContain('area is now the function public.area. It was the function shop.area,');
    expect((await pull()).err).not.toMatch(/ now /);
  });

  it('keeps the name of an enum whose type is renamed, or else says so', async () => {
    await pull();
    await db.exec('alter type shop.grade rename to mark');
    await pull();
    expect([...pulled().enums.keys()]).toEqual(['Grade']);
    await db.exec('alter table shop.customer rename grade to mark');
    expect((await pull()).err).toContain('The enum Grade is no longer pulled, and Mark is new.');
  });

  it('reads a file that has been reformatted, and refuses one that is damaged', async () => {
    await db.exec(awkward);
    await pull('--schema', 'archive', '--schema', 'public');
    const before = read(file());
    const style = [
      '--javascript-formatter-quote-style=double',
      '--semicolons=as-needed',
      '--line-width=40',
    ];
    const formatted = execFileSync(
      process.execPath,
      [
        join(root, 'node_modules/@biomejs/biome/bin/biome'),
        'format',
        '--stdin-file-path=low.ts',
        ...style,
      ],
      { input: before, encoding: 'utf8', cwd: root },
    );
    expect(formatted).toContain('"person"');
    write(file(), `\uFEFF${formatted.replaceAll('\n', '\r\n')}`);
    expect(pulled()).toEqual(readPulled(before));
    await pull();
    expect(read(file())).toBe(before);

    write(file(), before.replace('  badge: table(', '<<<<<<< ours\n$&'));
    expect(await pull()).toMatchObject({
      status: 1,
      err: expect.stringMatching(/line \d+.*delete it/),
    });
  });
});
