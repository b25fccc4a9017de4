import { field, highGraph, lowGraph, one, t, table } from 'bilevel';
import { emptying } from '../../support/emptying.ts';

/** Teams are tenants. Each has folders, which hold notes. */
export const SCHEMA = `
  create extension if not exists citext;
  create type mood as enum ('so so', 'good');
  create table folder (id int primary key, team_id int not null);
  create table note (
    id int generated always as identity primary key,
    team_id int not null,
    folder_id int references folder,
    slug citext not null,
    body varchar(20),
    star_count int not null default 3 check (star_count >= 0),
    twice int generated always as (star_count * 2) stored,
    is_archived boolean not null default false,
    author text,
    secret text,
    mood mood,
    tags text[],
    extra jsonb,
    unique (team_id, slug),
    unique (folder_id, body)
  );
  create table pin (note_id int references note, "order" int, label text, primary key (note_id, "order"));`;

export const ROWS = `
  ${emptying('folder', 'note', 'pin')};
  insert into folder values (1, 1), (2, 2);
  insert into note (team_id, folder_id, slug, body, author, secret) values
    (1, 1, 'a', 'one', 'ann', 'x'), (1, 1, 'b', 'two', 'bob', 'x'), (2, 2, 'c', 'three', 'ann', 'x')`;

const text = t.optional(t.string);

const folder = table('folder', { id: t.int, team_id: t.int }, { key: 'id' });
const note = table(
  'note',
  {
    id: t.int,
    team_id: t.int,
    folder_id: t.optional(t.int),
    slug: t.string,
    body: text,
    star_count: t.int,
    twice: t.int,
    is_archived: t.boolean,
    author: text,
    secret: text,
    mood: t.optional(t.enum('Mood', { SO_SO: 'so so', GOOD: 'good' })),
    tags: t.optional(t.list(t.string)),
    extra: t.optional(t.json),
  },
  { key: 'id', defaults: ['star_count', 'is_archived'], generated: ['id', 'twice'] },
);
const pin = table(
  'pin',
  { note_id: t.int, order: t.int, label: text },
  { key: ['note_id', 'order'] },
);

const low = lowGraph({
  tables: { folder, note, pin },
  links: {
    note: { folder: one('folder', { folder_id: 'id' }) },
    pin: { note: one('note', { note_id: 'id' }) },
  },
});

export function workspace() {
  const high = highGraph(low, { context: { teamId: t.optional(t.int), user: t.string } });
  const { teamId, user } = high.context;
  const Node = high.nodeInterface();
  const Folder = high.node('Folder', 'folder', { implements: [Node] });
  const Note = high.node('Note', 'note', { implements: [Node] });
  const Pin = high.node('Pin', 'pin');
  Folder.rule((self) => self.team_id.eq(teamId));
  Note.rule((self) => self.team_id.eq(teamId).and(self.is_archived.not()));
  Note.fields((self) => ({
    slug: self.slug,
    body: self.body,
    starCount: self.star_count,
    twice: self.twice,
    secret: field({ rule: self.author.eq(user) }, self.secret),
  }));
  Note.filterable(['slug', 'starCount', 'secret']);
  Pin.fields((self) => ({ order: self.order, label: self.label }));
  return { high, Folder, Note, Pin };
}

export const { high, Note, Pin } = workspace();

const SlugTaken = high.node('SlugTaken', t.record({ field: t.string }));
SlugTaken.fields((self) => ({ field: self.field }));

const columns = [
  ...['slug', 'body', 'folder_id', 'star_count', 'is_archived'],
  ...['author', 'secret', 'mood', 'tags', 'extra'],
];
const set = { team_id: high.context.teamId };

high.mutations({
  createNote: Note.create({ columns, set }),
  createNotes: Note.createMany({ columns, set }),
  updateNote: Note.update({ columns }),
  updateNotes: Note.updateMany({ columns }),
  upsertNote: Note.upsert({ columns, set, on: ['team_id', 'slug'] }),
  upsertNotes: Note.upsertMany({ columns, set, on: ['team_id', 'slug'] }),
  saveNotes: Note.upsertMany({ columns, set }),
  deleteNote: Note.delete(),
  deleteNotes: Note.deleteMany(),
  editOwnNote: Note.update({ columns, rule: (self) => self.author.eq(high.context.user) }),
  deleteOwnNote: Note.delete({ rule: (self) => self.author.eq(high.context.user) }),
  addNote: Note.create({
    columns: ['slug'],
    set: { ...set, author: ({ context }) => context.user.toUpperCase() },
    failures: [SlugTaken],
    onViolation: ({ fields }, { fail }) => fail(SlugTaken, { field: fields.join() }),
  }),
  upsertPin: Pin.upsert({ columns: ['note_id', 'order', 'label'] }),
  updatePin: Pin.update({ columns: ['label'] }),
  deletePin: Pin.delete(),
});

export const ANN = { teamId: 1, user: 'ann' };

/** A global ID, as a GraphQL literal. */
export const id = (type: string, key: number) => JSON.stringify(btoa(`${type}:${key}`));
