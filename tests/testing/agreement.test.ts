import { createService, desc, each, if_, ifSome, text } from 'bilevel';
import { evaluate } from 'bilevel/testing';
import { expect, it } from 'vitest';
import { describeEachDatabase } from '../support/databases.ts';
import { store } from './graph.ts';

const schema = `
  create table artist (id int primary key, name text not null);
  create table album (id int primary key, title text not null, artist_id int not null, credits jsonb);
  create table track (
    id int primary key, name text not null, milliseconds int not null, price numeric not null,
    composer text, album_id int
  );
  create table tag (name text primary key);
  create table tagging (track_id int, tag text, primary key (track_id, tag));
  insert into artist values (1, 'eze');
  insert into album values
    (1, 'low', 1, '{"producer": "rao", "studios": [{"city": "oslo"}]}'), (2, 'void', 1, null);
  insert into track values
    (1, 'c', 300, 0.99, null, 1), (2, 'a', 100, 1.5, 'rao', 1), (3, 'b', 300, 2, 'eze', 1);
  insert into tag values ('demo'), ('live');
  insert into tagging values (1, 'live'), (1, 'demo'), (3, 'live');
`;

const { high, Album, Track } = store();
const names = (rows) => each(rows, (row) => row.name);
const fields = {
  mean: (self) => self.tracks.avg((track) => track.price),
  ties: (self) => names(self.tracks.orderBy((track) => desc(track.milliseconds))),
  nulls: (self) => names(self.tracks.orderBy((track) => desc(track.composer)).skip(1)),
  own: (self) => names(self.tracks.filter((track) => track.composer.ne(self.artist.name))),
  tags: (self) => names(self.tracks.flatMap((track) => track.tags)),
  joined: (self) => names(self.tracks).concat([self.title]).take(2),
  chosen: (self) => names(if_(self.id.eq(2), high.root.track, self.tracks.skip(2))),
  found: (self) => ifSome(high.root.track.find(self.id), (track) => text`${track.name}!`),
  allTagged: (self) => self.tracks.every((track) => track.tags.count().gt(0)),
  cities: (self) => ifSome(self.credits, (credits) => each(credits.studios, (x) => x.city)),
};
Album.fields((self) =>
  Object.fromEntries(Object.entries(fields).map(([name, of]) => [name, of(self)])),
);
Track.fields((self) => ({ name: self.name }));
high.query((root) => ({ albums: Album.from(root.album) }));

describeEachDatabase('fixtures that hold the rows of a database', schema, (db) => {
  it.each(Object.keys(fields))('give what a request does for %s', async (name) => {
    const service = createService(high, { database: db.client });
    const root = await service.load(`{
      album {
        id title credits artist { name }
        tracks { name milliseconds price composer tags { name } }
      }
      track { id name }
    }`);
    const albums = root.album.map((self) => ({ [name]: evaluate(Album, name, { self, root }) }));
    const request = { query: `{ albums { ${name} } }`, context: { tenant: '' } };
    expect(albums).toHaveLength(2);
    expect(await service.execute(request)).toEqual({ data: { albums } });
  });
});
