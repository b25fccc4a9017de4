import {
  createService,
  field,
  highGraph,
  ifSome,
  lowGraph,
  many,
  maybe,
  one,
  source,
  t,
  table,
} from 'bilevel';
import { key, subgraph } from 'bilevel/federation';
import { expect, it } from 'vitest';
import { agreeing } from '../support/agreement.ts';
import { describeEachDatabase } from '../support/databases.ts';
import { entities } from './supergraph.ts';

const UUID = 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11';
const BIG = '9223372036854775807';

const setup = `
  create extension citext;
  create table lab (id uuid primary key, mail citext not null unique, secret boolean not null);
  create table study (id bigint primary key, code text not null, lab_id uuid, owner text);
  create table paper (
    id int primary key, study_id bigint not null, cites bigint, room_id int, page int not null,
    place jsonb not null, draft boolean not null default false);
  insert into lab values ('${UUID}', 'Lab@Example.com', false), ('${UUID.replace('a0', 'b0')}', 'x@example.com', true);
  insert into study values
    (${BIG}, 'big', '${UUID}', null), (2, 'twin', '${UUID.replace('a0', 'b0')}', 'cy'), (3, 'twin', null, null);
  insert into paper values
    (1, ${BIG}, null, 7, 1, '{"row": 1}', false), (2, 2, ${BIG}, 8, 1, '{"row": 2}', false),
    (3, 3, 2, null, 1, '{"row": 3}', true), (4, 3, 99, 9, 11, '{"row": 4}', false);`;

const Place = t.record({ row: t.int }, { name: 'Place' });

function papers(...keys: string[]) {
  const low = lowGraph({
    tables: {
      lab: table('lab', { id: t.uuid, mail: t.string, secret: t.boolean }, { key: 'id' }),
      study: table(
        'study',
        { id: t.bigInt, code: t.string, lab_id: t.optional(t.uuid), owner: t.optional(t.string) },
        { key: 'id' },
      ),
      paper: table(
        'paper',
        {
          id: t.int,
          study_id: t.bigInt,
          cites: t.optional(t.bigInt),
          room_id: t.optional(t.int),
          page: t.int,
          place: Place,
          draft: t.boolean,
        },
        { key: 'id' },
      ),
      room: source(
        'room',
        { id: t.int, name: t.string },
        {
          key: 'id',
          load: (ids) => ids.map((id) => ({ id, name: `Room ${id}` })),
        },
      ),
    },
    links: {
      study: { lab: maybe('lab', { lab_id: 'id' }), papers: many('paper', { id: 'study_id' }) },
      paper: {
        study: one('study', { study_id: 'id' }),
        cited: maybe('study', { cites: 'id' }),
        room: maybe('room', { room_id: 'id' }),
      },
    },
  });
  const high = highGraph(low, { context: { user: t.string } });
  subgraph(high);
  const { user } = high.context;
  const Paper = high.node('Paper', 'paper', { directives: keys.map((fields) => key({ fields })) });
  const Study = high.node('Study', 'study', { implements: [high.nodeInterface()] });
  const Lab = high.node('Lab', 'lab');
  const Room = high.node('Room', 'room');
  Paper.rule((self) => self.draft.not());
  Study.rule((self) => self.owner.orElse(user).eq(user));
  Lab.rule((self) => self.secret.not());
  Room.rule((self) => self.id.ne(8).or(user.eq('cy')));
  Paper.fields((self) => ({
    n: self.id,
    wide: field({ type: t.bigInt }, self.id),
    page: self.page,
    study: Study.from(self.study),
    cited: Study.from(self.cited),
    found: Study.from(high.root.study.find(self.study_id)),
    room: Room.from(self.room),
    place: self.place,
    spot: { page: self.page, room: ifSome(self.room_id, (id) => ({ id }), null) },
    labMail: ifSome(self.study.lab, (lab) => lab.mail, null),
    sibling: Paper.from(self.study.papers.first()),
    either: Study.from(self.cited.orElse(self.study)),
    all: Paper.from(self.study.papers),
  }));
  Study.fields((self) => ({
    number: self.id,
    code: self.code,
    loud: self.code.upper(),
    owner: field({ rule: user.eq('cy') }, self.owner),
    lab: Lab.from(self.lab),
  }));
  Lab.fields((self) => ({ uuid: self.id, mail: self.mail }));
  Room.fields((self) => ({ id: self.id, name: self.name }));
  return high;
}

const ask = (all: object[], user?: string) =>
  entities(
    '... on Paper { n }',
    all.map((fields) => ({ __typename: 'Paper', ...fields })),
    user,
  );
const answer = (ids: (number | null)[]) => ({ data: { _entities: ids.map((n) => n && { n }) } });

describeEachDatabase('a nested key', setup, (db) => {
  const cases: [string, string, [object, number | null][]][] = [
    [
      'a BigInt',
      'study { number }',
      [
        [{ study: { number: BIG } }, 1],
        [{ study: { number: '9223372036854775806' } }, null],
        [{ study: { number: 3 } }, 4],
      ],
    ],
    [
      'a UUID in any case, two links away',
      'study { lab { uuid } }',
      [
        [{ study: { lab: { uuid: UUID.toUpperCase() } } }, 1],
        [{ study: { lab: null } }, null],
      ],
    ],
    [
      'a citext',
      'study { lab { mail } }',
      [
        [{ study: { lab: { mail: 'lab@EXAMPLE.com' } } }, 1],
        [{ study: { lab: { mail: 'other' } } }, null],
      ],
    ],
    [
      'an optional link, which may lead nowhere',
      'cited { number }',
      [
        [{ cited: { number: BIG } }, 2],
        [{ cited: { number: 99 } }, null],
        [{ cited: { number: null } }, null],
        [{ cited: null }, null],
      ],
    ],
    [
      'a column and two fields of a link',
      'page study { code number }',
      [
        [{ page: 11, study: { code: 'twin', number: 3 } }, 4],
        [{ page: 1, study: { code: 'big', number: 3 } }, null],
        [{ page: 1, study: { code: 'big', number: BIG } }, 1],
      ],
    ],
    ['a global ID', 'study { id }', [[{ study: { id: btoa('Study:3') } }, 4]]],
    ['a row that is found by its key', 'found { code }', [[{ found: { code: 'big' } }, 1]]],
    [
      'records',
      'spot { page room { id } }',
      [
        [{ spot: { page: 11, room: { id: 9 } } }, 4],
        [{ spot: { page: 9, room: { id: 11 } } }, null],
      ],
    ],
    [
      'a JSON column',
      'place { row }',
      [
        [{ place: { row: 2 } }, 2],
        [{ place: { row: 4 } }, 4],
      ],
    ],
    ['a field that shows a linked column', 'labMail', [[{ labMail: 'LAB@example.com' }, 1]]],
    [
      'a link to a source',
      'room { id }',
      [
        [{ room: { id: 9 } }, 4],
        [{ room: { id: 7 } }, 1],
      ],
    ],
    ['a number that is shown wider', 'wide', [[{ wide: '4' }, 4]]],
  ];

  it.each(cases)('finds by %s, in one statement', async (_, fields, pairs) => {
    const { execute, service } = agreeing(papers(fields), { database: db.client });
    const request = ask([...pairs, ...pairs].map(([given]) => given));
    expect(await execute(request)).toEqual(answer([...pairs, ...pairs].map(([, n]) => n)));
    db.statements.length = 0;
    await service.execute(request);
    expect(db.statements).toHaveLength(1);
  });

  it('never matches through a hidden row', async () => {
    const keys = ['study { number }', 'study { code }', 'study { lab { mail } }', 'room { id }'];
    const { execute } = agreeing(papers(...keys), { database: db.client });
    const all = [
      { study: { number: 2 } },
      // The first paper with this code has a hidden study, and the second is hidden itself.
      { study: { code: 'twin' } },
      { study: { lab: { mail: 'x@example.com' } } },
      { room: { id: 8 } },
    ];
    expect(await execute(ask(all))).toEqual(answer([null, 4, null, null]));
    expect(await execute(ask(all, 'cy'))).toEqual(answer([2, 2, null, 2]));
  });

  it.each([
    [{ study: {} }, 'must have study.number, or study.lab.uuid, or study.code'],
    [{ study: 3 }, 'must have study.number'],
    [{ study: [{ number: 3 }] }, 'must have study.number'],
    [{ study: { number: `${BIG}0` } }, 'invalid Paper.study.number'],
    [{ study: { lab: { uuid: 'no' } } }, 'invalid Paper.study.lab.uuid'],
    [{ study: { code: 5 } }, 'invalid Paper.study.code'],
  ])('fails %j alone', async (bad, message) => {
    const high = papers('study { number }', 'study { lab { uuid } }', 'study { code }');
    const response = await createService(high, { database: db.client }).execute(
      ask([bad, { study: { number: 3 } }]),
    );
    expect(response).toMatchObject({
      ...answer([null, 4]),
      errors: [{ path: ['_entities', 0], message: expect.stringContaining(message) }],
    });
  });

  it('goes through a link to another database, under its rule', async () => {
    const low = lowGraph({
      tables: {
        paper: table('paper', { id: t.int, study_id: t.bigInt, draft: t.boolean }, { key: 'id' }),
        study: table(
          'study',
          { id: t.bigInt, owner: t.optional(t.string) },
          { key: 'id', database: 'other' },
        ),
      },
      links: { paper: { study: one('study', { study_id: 'id' }) } },
    });
    const high = highGraph(low, { context: { user: t.string } });
    subgraph(high);
    const Paper = high.node('Paper', 'paper', { directives: [key({ fields: 'study { id }' })] });
    const Study = high.node('Study', 'study');
    Paper.rule((self) => self.draft.not());
    Study.rule((self) => self.owner.isNull());
    Paper.fields((self) => ({ n: self.id, study: Study.from(self.study) }));
    Study.fields((self) => ({ id: self.id }));
    const service = createService(high, { database: db.client, databases: { other: db.client } });
    db.statements.length = 0;
    const all = [3, 2, BIG].map((id) => ({ study: { id } }));
    expect(await service.execute(ask(all))).toEqual(answer([4, null, 1]));
    expect(db.statements).toHaveLength(2);
  });

  it('makes a node over a record from its key', async () => {
    const high = highGraph(
      lowGraph({
        tables: {
          study: table(
            'study',
            { id: t.bigInt, code: t.string, owner: t.optional(t.string) },
            { key: 'id' },
          ),
        },
      }),
    );
    subgraph(high);
    const Study = high.node('Study', 'study');
    const over = t.record({
      study_id: t.bigInt,
      at: t.record({ row: t.int, note: t.optional(t.string) }),
    });
    const Seat = high.node('Seat', over, {
      directives: [key({ fields: 'study { number } at { row }' })],
    });
    Study.rule((self) => self.owner.isNull());
    Study.fields((self) => ({ number: self.id, code: self.code }));
    Seat.fields((self) => ({
      study: Study.from(high.root.study.find(self.study_id)),
      at: self.at,
      next: self.at.row.plus(1),
    }));
    const all = [3, 2].map((number) => ({ __typename: 'Seat', study: { number }, at: { row: 5 } }));
    const { execute } = agreeing(high, { database: db.client });
    expect(
      await execute(entities('... on Seat { next at { note } study { code } }', all) as never),
    ).toEqual({
      data: { _entities: [{ next: 6, at: { note: null }, study: { code: 'twin' } }, null] },
    });
  });
});

it.each([
  ['study', `"study" is an object. Select its fields: 'study { … }'.`],
  ['study { cod }', 'Study has no field "cod". Did you mean "code"?'],
  ['study {', 'It is not a list of fields'],
  ['n } { n', 'It is not a list of fields'],
  ['m: n', 'It is not a list of fields'],
  ['study { loud }', '"study.loud" is not simply a column'],
  ['study { owner }', '"study.owner" has a rule'],
  ['sibling { n }', '"sibling.n" is not simply a column'],
  ['either { code }', '"either.code" is not simply a column'],
  ['all { n }', '"all" is a list'],
  ['study { ... on Node { id } }', 'It has a fragment'],
  ['room { name }', 'No row can be found by "room.name" in SQL'],
])('refuses %s', (fields, message) => {
  expect(() => createService(papers(fields))).toThrow(message);
});
