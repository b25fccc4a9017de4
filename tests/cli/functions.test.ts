import { define, each, highGraph, lowGraph, t, table, tableFunction } from 'bilevel';
import { sql } from 'kysely';
import { expect, it } from 'vitest';
import { callsIn } from '../../src/cli/check/calls.ts';
import { driftsOf } from '../../src/cli/check/drift.ts';
import { findingsOf } from '../../src/cli/check/findings.ts';
import { declarationsOf } from '../../src/high/declare/graph.ts';
import { postgres } from '../../src/postgres/dialect.ts';
import { describeEachDatabase } from '../support/databases.ts';

const setup = `
  create table book (id int primary key, title text not null);
  create function explode() returns int language plpgsql immutable as $$ begin raise 'It ran.'; end $$;
  create function best(most smallint) returns table (id int, title text) language plpgsql stable as
    $$ begin raise 'It ran.'; end $$;
  create function bump(n int) returns int language sql as 'select n';
  create function bump(n text) returns int language sql stable as 'select 0';`;

const book = table('book', { id: t.int, title: t.string }, { key: 'id' });

describeEachDatabase("check, of a database's functions", setup, (db) => {
  function findings(high) {
    const graph = declarationsOf(high);
    const database = postgres.connect(db.client, { prepare: false });
    return findingsOf(graph.low, callsIn(graph), false, (_, work) => work(database));
  }

  it('has the database prepare each twin, and runs none', async () => {
    const twin = (name, own, run?) =>
      define({
        name,
        params: [t.record({ id: t.int, title: t.string })],
        returns: t.string,
        sql: own,
        run,
      });
    const start = twin('start', ({ id, title }) => sql`left(${title}, ${id})`, String);
    const cast = twin(
      'cast',
      ({ id, title }) => sql`left(${title}, ${id}::int) || ${'x'} || explode()`,
    );
    const sound = twin('sound', ({ title }) => sql`soundex(${title})`);
    const words = twin('words', ({ title }) => sql`string_to_table(${title}, ' ')`);
    const thrown = twin('thrown', ({ titel }) => sql`${titel.x}`);
    const high = highGraph(lowGraph({ tables: { book } }));
    const Book = high.node('Book', 'book');
    Book.rule((self) => start(self).ne(''));
    Book.fields((self) => ({
      start: start(self),
      cast: cast(self),
      sound: sound(self).upper(),
      words: words(self),
      thrown: thrown(self),
    }));
    high.query((root) => ({
      found: each(root.book, (row) =>
        row.title.search('a', 'englsh').or(row.title.search('a', 'simple')),
      ),
    }));
    const { faults } = await findings(high);
    expect(faults.map(({ name, message, places }) => [name, message, places.join()])).toEqual([
      ['start', 'function left(text, bigint) does not exist', 'Book.start,Book.rule'],
      ['sound', 'function soundex(text) does not exist', 'Book.sound'],
      ['words', 'set-returning functions are not allowed in WHERE', 'Book.words'],
      ['thrown', expect.stringContaining('Its sql threw'), 'Book.thrown'],
      ["'englsh'", 'text search configuration "englsh" does not exist', 'Query.found'],
    ]);
    expect(faults.filter(({ fix }) => fix.includes('::int')).map(({ name }) => name)).toEqual([
      'start',
    ]);
  });

  it('reports a volatile function that is not marked so', async () => {
    const bump = (n, options?) => tableFunction('bump', { n }, { value: t.int }, options);
    const tables = {
      unmarked: bump(t.int),
      marked: bump(t.int, { volatile: true }),
      vouchedFor: bump(t.int, { volatile: false }),
      stable: bump(t.string),
    };
    const { drifts } = await findings(highGraph(lowGraph({ tables })));
    expect(drifts).toMatchObject([
      { where: 'unmarked', message: expect.stringContaining('is volatile') },
    ]);
  });

  it("compares a table function's parameters and columns, and does not run it", async () => {
    const best = (columns, options?) => tableFunction('best', { most: t.int }, columns, options);
    const casts = { most: 'smallint' };
    const low = lowGraph({
      tables: {
        right: best({ id: t.int, title: t.string }, { casts }),
        series: tableFunction('generate_series', { from: t.int, to: t.int }, { n: t.int }),
        uncast: best({ id: t.int }),
        gone: tableFunction('gone', {}, { id: t.int }),
        changed: best({ id: t.date, titel: t.string }, { casts }),
      },
    });
    const high = highGraph(low);
    const { drifts, relations } = await findings(high);
    const all = [...drifts, ...driftsOf(declarationsOf(high).low, relations)];
    expect(all.map(({ where, message }) => `${where}: ${message}`)).toEqual([
      'uncast: The database cannot call it: function best(integer) does not exist. It has best(most smallint). Declare the parameters in that order, and name any other SQL type in casts.',
      'gone: The database cannot call it: function gone() does not exist.',
      'changed.id: It is declared Date, but is integer.',
      'changed.titel: The database has no such column. Did you mean "title"?',
    ]);
  });
});
