import { highGraph, lowGraph, t, table, text } from 'bilevel';

export const planet = table('planet', { id: t.int, name: t.string }, { key: 'id' });
export const low = lowGraph({ tables: { planet } });
export const high = highGraph(low);

export const Planet = high.node('Planet', 'planet');
Planet.fields((self) => ({ name: self.name, greeting: text`Hello, ${self.name}` }));
high.query((root) => ({ planets: Planet.from(root.planet) }));
