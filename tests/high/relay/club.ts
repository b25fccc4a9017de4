import {
  desc,
  each,
  field,
  highGraph,
  if_,
  lowGraph,
  many,
  maybe,
  one,
  source,
  t,
  table,
} from 'bilevel';

export const setup = `
  create table person (n int primary key, name text not null, age int, pets jsonb not null);
  create table friend (a int, b int, since int not null, primary key (a, b));
  create table post (n int primary key, author int not null, name text not null, likes int not null);
  insert into person select n, chr(105 - n), nullif(n % 3, 0), '[]' from generate_series(1, 7) n;
  update person set pets = (select jsonb_agg(jsonb_build_object('n', n, 'name', chr(105 - n)))
    from generate_series(1, 7) n) where n = 1;
  insert into friend select a, b, 2000 + (a * b) % 4
    from generate_series(1, 3) a, generate_series(1, 7) b where a <> b;
  insert into post select n, 1 + n % 3, chr(97 + n % 5), n % 4 from generate_series(101, 112) n;
  create view roster as select n, name, age from person order by n;
  create view crowd as select n, 'x' as name, n * 7 % 3 as age from generate_series(1, 60) n;`;

const Pet = t.record({ n: t.int, name: t.string });
const member = { n: t.int, name: t.string, age: t.optional(t.int) };
const badges = [1, 2, 3, 4, 5, 6, 7].map((n) => ({ n, name: String.fromCharCode(105 - n) }));

const low = lowGraph({
  tables: {
    person: table('person', { ...member, pets: t.list(Pet) }, { key: 'n' }),
    friend: table('friend', { a: t.int, b: t.int, since: t.int }, { key: ['a', 'b'] }),
    post: table('post', { n: t.int, author: t.int, name: t.string, likes: t.int }, { key: 'n' }),
    roster: table('roster', member),
    crowd: table('crowd', member),
    badge: source('badge', { n: t.int, name: t.string }, { key: 'n', list: () => badges }),
  },
  links: {
    person: {
      posts: many('post', { n: 'author' }),
      friendships: many('friend', { n: 'a' }),
      friends: many('person', { n: 'a' }, { through: 'friend', on: { b: 'n' } }),
      senior: maybe('person', { age: 'n' }),
    },
    friend: { other: one('person', { b: 'n' }) },
    post: { by: one('person', { author: 'n' }) },
  },
});

export const high = highGraph(low);
const Node = high.nodeInterface();
const Named = high.interface('Named', { over: Pet });
Named.fields(({ n, name }) => ({ n, name }));
export const Person = high.node('Person', 'person', { implements: [Named, Node] });
export const Post = high.node('Post', 'post', { implements: [Named, Node] });
const Entry = high.node('Entry', Pet, { implements: [Named] });
const Listed = high.node('Listed', 'roster', { implements: [Named] });
const Extra = high.node('Extra', 'crowd', { implements: [Named] });
const Badge = high.node('Badge', 'badge', { implements: [Named] });
const Thing = high.union('Thing', [Person, Post]);

for (const type of [Named, Person, Post, Entry, Listed, Extra, Badge]) {
  type.filterable(['n', 'name']);
  type.sortable(['n', 'name']);
}
Person.filterable(['id', 'age', 'posts', 'senior', 'likes', 'friends', 'friendships']);
Person.sortable(['id', 'age', 'likes']);
Post.filterable(['by', 'likes']);
Extra.sortable(['age']);

const People = high.connection(Person, { pageSize: 5, maxPageSize: 10 });
const Posts = high.connection(Post);
const Friendships = high.connection(Person, {
  name: 'Friendship',
  edge: { over: 'friend', node: (row) => Person.from(row.other) },
});
const Names = high.connection(Named);
const Things = high.connection(Thing);
const Entries = high.connection(Entry);
const Roster = high.connection(Listed);
const Crowd = high.connection(Extra);
const Badges = high.connection(Badge);

Posts.fields((posts) => ({ likes: posts.sum((post) => post.likes) }));
Friendships.edgeFields((row) => ({ since: row.since }));
Friendships.fields((rows) => ({ earliest: rows.min((row) => row.since) }));

Extra.fields((self) => ({ age: self.age }));
Post.fields((self) => ({ likes: self.likes, by: Person.from(self.by) }));
Person.fields((self) => ({
  age: self.age,
  likes: self.posts.sum((post) => post.likes),
  senior: Person.from(self.senior),
  posts: Posts.from(self.posts),
  friends: People.from(self.friends),
  friendships: Friendships.from(self.friendships.orderBy((row) => desc(row.since))),
  pets: Entries.from(self.pets),
  circle: Names.from(Person.from(self.friends).concat(Post.from(self.posts))),
}));
high.query((root) => ({
  person: field({ args: { n: t.int } }, ({ n }) => Person.from(root.person.find(n))),
  people: People.from(root.person),
  newest: People.from(root.person.orderBy((row) => desc(row.n))),
  posts: Posts.from(root.post),
  top: Posts.from(root.post.orderBy((post) => desc(post.likes)).take(5)),
  feed: Posts.from(root.person.flatMap((person) => person.posts)),
  authors: People.from(each(root.post, (post) => post.by)),
  either: field({ args: { all: t.boolean } }, ({ all }) =>
    Posts.from(
      if_(
        all,
        root.post,
        root.post.filter((post) => post.likes.gt(1)),
      ),
    ),
  ),
  names: Names.from(Person.from(root.person).concat(Post.from(root.post))),
  mixed: Names.from(
    Person.from(root.person.filter(({ n }) => n.lt(8))).concat(Badge.from(root.badge)),
  ),
  things: Things.from(Post.from(root.post).concat(Person.from(root.person))),
  forks: Things.from(
    each(root.post, (post) => if_(post.likes.gt(1), Post.from(post), Person.from(post.by))),
  ),
  roster: Roster.from(root.roster),
  crowd: Crowd.from(root.crowd),
  badges: Badges.from(root.badge),
}));
