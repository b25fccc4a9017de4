import { createService, highGraph, lowGraph, t, table } from 'bilevel';
import { expect, it } from 'vitest';
import { describeEachDatabase } from '../../support/databases.ts';

const schema = `
  create table plain (id serial primary key, name text not null unique, price numeric default 1.50, size text default 'S');
  create table touched (like plain including all);
  create function touch() returns trigger language plpgsql as $$
    begin update touched set price = price + 1 where id = new.id; return null; end $$;
  create trigger touch after insert or update of name on touched for each row execute function touch();`;

const columns = { id: t.int, name: t.string, price: t.decimal, size: t.enum('Size', ['S']) };
const options = { key: 'id', defaults: ['id', 'price', 'size'] };
const high = highGraph(
  lowGraph({
    tables: {
      plain: table('plain', columns, options),
      touched: table('touched', columns, options),
    },
  }),
);
for (const [name, over] of [
  ['Plain', 'plain'],
  ['Touched', 'touched'],
]) {
  const Node = high.node(name, over);
  Node.fields((self) => ({
    id: self.id,
    name: self.name.upper(),
    price: self.price,
    size: self.size,
    all: high.root[over].count(),
  }));
  high.mutations({
    [`create${name}`]: Node.create({ columns: ['name'] }),
    [`update${name}`]: Node.update({ columns: ['name'] }),
    [`delete${name}`]: Node.delete(),
  });
}
high.query(() => ({ one: 1 }));

describeEachDatabase('a write of one row', schema, (db) => {
  async function run(field: string) {
    db.statements.length = 0;
    const service = createService(high, { database: db.client, logger: { error() {} } });
    const { data, errors } = await service.execute({ query: `mutation { it: ${field} }` });
    const statements = db.statements.filter((text) => !text.includes('pg_')).length;
    return {
      payload: data?.it,
      codes: errors?.map(({ extensions }) => extensions?.code),
      statements,
    };
  }

  it("is one statement if its payload reads the row's own columns", async () => {
    expect(await run('createPlain(input: { name: "a" }) { plain { id name price } }')).toEqual({
      payload: { plain: { id: 1, name: 'A', price: '1.50' } },
      statements: 1,
    });
    expect(
      await run('updatePlain(input: { id: 1, patch: { name: "b" } }) { plain { price name } }'),
    ).toEqual({ payload: { plain: { price: '1.50', name: 'B' } }, statements: 1 });
    expect(await db.rows('select name from plain')).toEqual([{ name: 'b' }]);
  });

  it('reads any other payload after the write', async () => {
    const { payload } = await run('createPlain(input: { name: "c" }) { plain { all } }');
    expect(payload).toEqual({ plain: { all: 2 } });
    const unchanged = await run('updatePlain(input: { id: 1, patch: {} }) { plain { name } }');
    expect(unchanged.payload).toEqual({ plain: { name: 'B' } });
  });

  it('fails as any other does', async () => {
    expect(await run('createPlain(input: { name: "b" }) { plain { id } }')).toMatchObject({
      payload: null,
      codes: ['UNIQUE_VIOLATION'],
    });
    expect(await run('deletePlain(input: { id: 99 }) { deletedId }')).toMatchObject({
      payload: null,
      codes: ['NOT_FOUND'],
    });
  });

  it('is reported as made even if the row cannot be shown', async () => {
    await db.exec("update plain set size = 'XL'");
    expect(
      await run('updatePlain(input: { id: 1, patch: { name: "d" } }) { plain { size } }'),
    ).toMatchObject({ payload: { plain: null }, codes: ['INTERNAL_SERVER_ERROR'] });
    expect(await db.rows('select name from plain where id = 1')).toEqual([{ name: 'd' }]);
  });

  it('shows what an AFTER trigger made of the row', async () => {
    const { payload, statements } = await run(
      'createTouched(input: { name: "a" }) { touched { price } }',
    );
    expect({ payload, statements }).toEqual({
      payload: { touched: { price: '2.50' } },
      statements: 2,
    });
  });
});
