import { arg, define, each, field, highGraph, if_, ifSome, t, text } from 'bilevel';
import { low } from './low.ts';

// A parameter's type is also its data requirement: this loads image { id name } and no more.
const imageUrl = define({
  name: 'imageUrl',
  params: [t.record({ id: t.int, name: t.string })],
  returns: t.string,
  run: (image) => `http://example.com/${image.id}-${image.name}`,
});

export const high = highGraph(low);
export const Character = high.node('Character', 'character');
export const Actor = high.node('Actor', 'actor');

Character.fields((self) => ({
  name: self.name,
  imageUrl: ifSome(self.image, (image) => imageUrl(image), 'http://example.com/no-photo.jpg'),
  credits: each(self.actors, (actor) => text`${actor.name} as ${self.name}`),
  status: if_(self.actors.count().gt(1), 'recast', 'original'),
  actors: field({ args: { limit: arg(t.int, { default: 10 }) } }, ({ limit }) =>
    Actor.from(self.actors.orderBy((actor) => actor.name).take(limit)),
  ),
}));

Actor.fields((self) => ({
  name: self.name,
  character: Character.from(self.character),
}));

high.query((root) => ({
  characters: Character.from(root.character),
}));
