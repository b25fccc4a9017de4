import { field, if_, t } from 'bilevel';
import { evaluate, needs } from 'bilevel/testing';
import { expect, it } from 'vitest';
import { store } from './graph.ts';

const { high, Album, Track } = store();
const Named = high.interface('Named', { over: t.record({ name: t.string }) });
const Band = high.node('Band', 'artist', { implements: [Named] });
const Solo = high.node('Solo', 'artist', { implements: [Named] });
const Part = high.union('Part', [Band, Track]);

Named.fields((self) => ({ shout: self.name.upper(), size: field({ type: t.int }) }));
Solo.fields((self) => ({ shout: self.name, size: 1 }));
Album.fields((self) => ({
  parts: Part.from(Track.from(self.tracks).concat([Band.from(self.artist)])),
  act: Named.from(if_(self.id.gt(1), Band.from(self.artist), Solo.from(self.artist))),
  band: Named.from(Band.from(self.artist)),
}));

const artist = { name: 'Eze' };

it('tells which node each member of a union is', () => {
  expect(evaluate(Album, 'parts', { self: { artist, tracks: [{ id: 1 }] } })).toEqual([
    { __typename: 'Track', id: 1 },
    { __typename: 'Band', name: 'Eze' },
  ]);
});

it('tells which node stands for an interface, even where only one can', () => {
  const as = (__typename) => ({ __typename, ...artist });
  expect(evaluate(Album, 'act', { self: { id: 1, artist } })).toEqual(as('Solo'));
  expect(evaluate(Album, 'act', { self: { id: 2, artist } })).toEqual(as('Band'));
  expect(evaluate(Album, 'band', { self: { artist } })).toEqual(as('Band'));
});

it('evaluates an inherited field, and one that overrides it', () => {
  expect(evaluate(Band, 'shout', { self: artist })).toBe('EZE');
  expect(evaluate(Solo, 'shout', { self: artist })).toBe('Eze');
  expect(needs(Band, 'shout')).toBe('{ name }');
});

it('says that a field which an interface requires is not written', () => {
  expect(() => evaluate(Band, 'size')).toThrow('Band.size: The interface Named requires it.');
});

it('asks for a node in place of an interface or a union', () => {
  expect(() => evaluate(Named, 'shout')).toThrow('Expected a node');
  expect(() => evaluate(Part, 'shout')).toThrow('Expected a node');
});
