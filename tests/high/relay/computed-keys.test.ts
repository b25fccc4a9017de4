import { define, highGraph, lowGraph, t, table, text } from 'bilevel';
import { sql } from 'kysely';
import { expect, it } from 'vitest';
import { agreeing } from '../../support/agreement.ts';
import { describeEachDatabase } from '../../support/databases.ts';
import { walk } from './walk.ts';

const setup = `
  create table word (n serial primary key, name text not null, code char(3) not null, x float8 not null);
  insert into word (name, code, x) values ('ß', 'a', 0.5), ('st', 'a', 2.5), ('ß', 'b', -0.5),
    ('sr', 'ab', 1.5), ('é', 'a', 2.5), ('É', 'b', 2), ('ǆ', 'ab', 3);`;

// JavaScript rounds a half up, and PostgreSQL to the even neighbour.
const rounded = define({
  name: 'rounded',
  params: [t.float],
  returns: t.float,
  run: (x) => Math.round(x),
  sql: (x) => sql`round(${x})`,
});

const word = table('word', { n: t.int, name: t.string, code: t.string, x: t.float }, { key: 'n' });
const high = highGraph(lowGraph({ tables: { word } }));
const Word = high.node('Word', 'word');
const Words = high.connection(Word);
Word.fields(({ n, name, code, x }) => ({
  n,
  loud: name.upper(),
  tag: text`${code}!`,
  whole: rounded(x),
}));
Word.sortable(['loud', 'tag', 'whole']);
high.query((root) => ({
  words: Words.from(root.word),
  twice: Words.from(root.word.concat(root.word)),
}));

describeEachDatabase('sort keys that the process would work out differently', setup, (db) => {
  it.each([
    ['words', 'LOUD', 'word order by upper(name), n'],
    ['words', 'TAG', `word order by code || '!', n`],
    ['words', 'WHOLE', 'word order by round(x), n'],
    ['twice', 'WHOLE', 'word, generate_series(0, 1) part order by round(x), part, n'],
  ])('pages %s by %s', async (field, key, from) => {
    const api = agreeing(high, { database: db.client });
    expect(await walk(api, { field, args: `orderBy: { field: ${key} }`, size: 1 })).toEqual(
      (await db.rows(`select n from ${from}`)).map(({ n }) => n),
    );
  });
});
