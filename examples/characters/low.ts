import { lowGraph, many, one, t, table } from 'bilevel';

const image = table('image', { id: t.int, name: t.string }, { key: 'id' });
const character = table(
  'character',
  { id: t.int, name: t.string, image_id: t.optional(t.int) },
  { key: 'id' },
);
const actor = table('actor', { id: t.int, name: t.string, character_id: t.int }, { key: 'id' });

export const low = lowGraph({
  tables: { image, character, actor },
  links: {
    character: {
      image: one('image', { image_id: 'id' }), // optional, because image_id is
      actors: many('actor', { id: 'character_id' }),
    },
    actor: { character: one('character', { character_id: 'id' }) },
  },
});
