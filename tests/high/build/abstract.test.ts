import {
  arg,
  each,
  field,
  highGraph,
  if_,
  ifSome,
  lowGraph,
  many,
  maybe,
  one,
  t,
  table,
  text,
} from 'bilevel';
import { expect, it } from 'vitest';
import { agreeing } from '../../support/agreement.ts';
import { describeEachDatabase } from '../../support/databases.ts';

const schema = `
  create table audio (id int primary key, title text not null, seconds int not null, album text);
  create table video (id int primary key, title text not null, seconds int not null, thumbnail text not null);
  create table pin (id int primary key, audio_id int, video_id int);
  create table pet (id int primary key, kind text not null, name text not null, lives int, friend_id int);
  create table dog (id int primary key, breed text not null);
  insert into audio values (1, 'Blue Train', 642, 'Blue Train'), (2, 'Rain', 180, null);
  insert into video values (1, 'Night Train', 95, 'night.png'), (2, 'Sea', 30, 'sea.png');
  insert into pin values (1, 2, null), (2, null, 1), (3, null, null);
  insert into pet values (1, 'cat', 'Tom', 9, 2), (2, 'dog', 'Rex', null, 3), (3, 'fish', 'Bob', null, 1);
  insert into dog values (2, 'collie');`;

const maybeInt = t.optional(t.int);
const timed = { id: t.int, title: t.string, seconds: t.int };
const low = lowGraph({
  tables: {
    audio: table('audio', { ...timed, album: t.optional(t.string) }, { key: 'id' }),
    video: table('video', { ...timed, thumbnail: t.string }, { key: 'id' }),
    pin: table('pin', { id: t.int, audio_id: maybeInt, video_id: maybeInt }, { key: 'id' }),
    pet: table(
      'pet',
      { id: t.int, kind: t.string, name: t.string, lives: maybeInt, friend_id: maybeInt },
      { key: 'id' },
    ),
    dog: table('dog', { id: t.int, breed: t.string }, { key: 'id' }),
  },
  links: {
    pin: { audio: one('audio', { audio_id: 'id' }), video: one('video', { video_id: 'id' }) },
    pet: {
      friend: one('pet', { friend_id: 'id' }),
      fans: many('pet', { id: 'friend_id' }),
      dog: maybe('dog', { id: 'id' }),
    },
    dog: { pet: one('pet', { id: 'id' }) },
  },
});

const high = highGraph(low);
const Titled = high.interface('Titled', { over: t.record({ title: t.string }) });
const Identified = high.interface('Identified');
const Media = high.interface('Media', { over: t.record(timed), implements: [Titled] });
const Audio = high.node('Audio', 'audio', { implements: [Media, Identified] });
const Video = high.node('Video', 'video', { implements: [Media, Identified] });
const Pin = high.node('Pin', 'pin');

Titled.fields((self) => ({ title: self.title }));
Identified.fields(() => ({ id: field({ type: t.id(t.int), description: 'Its key.' }) }));
Media.fields((self) => ({
  id: field({ type: t.id(t.int) }),
  duration: field({ args: { times: arg(t.int, { default: 1 }) } }, ({ times }) =>
    self.seconds.times(times),
  ),
}));
Audio.fields((self) => ({ id: self.id, album: self.album }));
Video.fields((self) => ({
  id: self.id,
  title: text`${self.title} (video)`,
  thumbnailUrl: text`/thumbs/${self.thumbnail}`,
}));
Pin.fields((self) => ({
  media: Media.from(ifSome(self.audio, (audio) => Audio.from(audio), Video.from(self.video))),
}));

// One table with a discriminator.
const Pet = high.interface('Pet', { over: 'pet' });
const Cat = high.node('Cat', 'pet', { implements: [Pet] });
const Dog = high.node('Dog', 'pet', { implements: [Pet] });
const Fish = high.node('Fish', 'pet', { implements: [Pet] });
const asPet = (pet) =>
  Pet.from(
    if_(pet.kind.eq('cat'), Cat.from(pet), if_(pet.kind.eq('dog'), Dog.from(pet), Fish.from(pet))),
  );
Pet.fields((self) => ({
  name: self.name,
  friend: ifSome(self.friend, asPet),
  fans: each(self.fans, asPet),
}));
Cat.fields((self) => ({ lives: self.lives }));

// A base table with a table for a subtype.
const Bred = high.node('Bred', 'dog');
const Plain = high.node('Plain', 'pet');
const Animal = high.union('Animal', [Bred, Plain]);
Bred.fields((self) => ({ name: self.pet.name, breed: self.breed }));
Plain.fields((self) => ({ name: self.name }));

high.query((root) => ({
  search: field({ args: { text: t.string } }, ({ text }) => {
    const matches = (row) => row.title.lower().contains(text);
    return Media.from(
      Audio.from(root.audio.filter(matches)).concat(Video.from(root.video.filter(matches))),
    );
  }),
  pins: Pin.from(root.pin),
  pets: each(root.pet, asPet),
  animals: Animal.from(
    each(root.pet, (pet) => ifSome(pet.dog, (dog) => Bred.from(dog), Plain.from(pet))),
  ),
}));

describeEachDatabase('interfaces and unions', schema, (db) => {
  const run = (query: string) => agreeing(high, { database: db.client }).execute(query);
  const explain = (query: string) =>
    agreeing(high, { database: db.client }).service.explain({ query });

  it('collect overlapping fragments for each type, in the order of the specification', async () => {
    const result = await run(`
      { search(text: "train") { ...A id ... on Media { duration ...V } ... on Titled { title } __typename } }
      fragment A on Audio { album duration }
      fragment V on Video { thumbnailUrl id twice: duration(times: 2) }`);
    expect(JSON.stringify(result)).toBe(
      JSON.stringify({
        data: {
          search: [
            {
              album: 'Blue Train',
              duration: 642,
              id: '1',
              title: 'Blue Train',
              __typename: 'Audio',
            },
            {
              id: '1',
              duration: 95,
              thumbnailUrl: '/thumbs/night.png',
              twice: 190,
              title: 'Night Train (video)',
              __typename: 'Video',
            },
          ],
        },
      }),
    );
  });

  it('load for each type only what its fragments select', () => {
    const { statements } = explain('{ search(text: "") { ... on Video { duration } } }');
    const withSeconds = statements.filter((statement) => statement.includes('"seconds"'));
    expect(withSeconds).toEqual([expect.stringContaining('"video"')]);
    expect(statements.join()).not.toMatch(/"album"|"thumbnail"/);
  });

  it('choose among tables, and may be null', async () => {
    expect(await run('{ pins { media { __typename title ... on Identified { id } } } }')).toEqual({
      data: {
        pins: [
          { media: { __typename: 'Audio', title: 'Rain', id: '2' } },
          { media: { __typename: 'Video', title: 'Night Train (video)', id: '1' } },
          { media: null },
        ],
      },
    });
  });

  it('tell the rows of one table apart by a column', async () => {
    db.statements.length = 0;
    expect(await run('{ pets { __typename name ... on Cat { lives } } }')).toEqual({
      data: {
        pets: [
          { __typename: 'Cat', name: 'Tom', lives: 9 },
          { __typename: 'Dog', name: 'Rex' },
          { __typename: 'Fish', name: 'Bob' },
        ],
      },
    });
    expect(db.statements).toHaveLength(3);
  });

  it('find a subtype in its own table', async () => {
    const result = await run('{ animals { ... on Bred { name breed } ... on Plain { name } } }');
    expect(result.data?.animals).toEqual([
      { name: 'Tom' },
      { name: 'Rex', breed: 'collie' },
      { name: 'Bob' },
    ]);
  });

  it.each([
    ['friend', `data.pets.0${'.friend'.repeat(10)}`, { __typename: 'Dog', name: 'Rex' }],
    ['fans', `data.pets.0${'.fans.0'.repeat(10)}`, { __typename: 'Fish', name: 'Bob' }],
  ])('keep the plan small when %s is nested ten deep', async (link, path, expected) => {
    const query = `{ pets { ${`${link} { `.repeat(10)} __typename name ${'} '.repeat(10)} } }`;
    const { statements } = explain(query);
    expect(statements.length).toBeLessThanOrEqual(3 * 10 * 2);
    expect(statements.join().length).toBeLessThan(30_000);
    expect(await run(query)).toHaveProperty(path, expected);
  });

  it('are in the schema with their inherited fields and interfaces', () => {
    const sdl = agreeing(high, { database: db.client }).service.sdl();
    expect(sdl).toContain(
      'interface Media implements Titled {\n  title: String!\n  id: ID!\n  duration(times: Int! = 1): Int!\n}',
    );
    expect(sdl).toContain('type Audio implements Media & Titled & Identified {');
    expect(sdl).toContain('union Animal = Bred | Plain');
    expect(sdl).toContain('  media: Media\n');
  });
});
