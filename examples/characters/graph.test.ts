import { readFileSync } from 'node:fs';
import { createService } from 'bilevel';
import { expect, it } from 'vitest';
import { describeEachDatabase } from '../../tests/support/databases.ts';
import { high } from './graph.ts';

const schema = readFileSync(new URL('./schema.sql', import.meta.url), 'utf8');

describeEachDatabase('the characters', schema, (db) => {
  const execute = (query: string) =>
    createService(high, { database: db.client }).execute({ query });

  it('have the address of their image, or a stand-in', async () => {
    const characters = [
      { name: 'James T. Kirk', imageUrl: 'http://example.com/1-j.kirk.jpg' },
      { name: 'Spock', imageUrl: 'http://example.com/2-spock.jpg' },
      { name: 'Leonard McCoy', imageUrl: 'http://example.com/3-l.mccoy.jpg' },
      { name: 'Christine Chapel', imageUrl: 'http://example.com/no-photo.jpg' },
    ];
    expect(await execute('{ characters { name imageUrl } }')).toEqual({ data: { characters } });
  });

  it('never touch the images for a name', async () => {
    db.statements.length = 0;
    await execute('{ characters { name } }');
    expect(db.statements).toEqual([expect.not.stringContaining('image')]);
  });

  it('lead through their actors back to themselves', async () => {
    const played = (name: string, times: number) => ({
      actors: Array(times).fill({ character: { name } }),
    });
    const characters = [
      played('James T. Kirk', 2),
      played('Spock', 2),
      played('Leonard McCoy', 2),
      played('Christine Chapel', 1),
    ];
    const result = await execute('{ characters { actors { character { name } } } }');
    expect(result).toEqual({ data: { characters } });
  });

  it('have credits, a status and a limited list of actors', async () => {
    const result = await execute('{ characters { credits status actors(limit: 1) { name } } }');
    expect(result).toHaveProperty('data.characters.0', {
      credits: ['William Shatner as James T. Kirk', 'Chris Pine as James T. Kirk'],
      status: 'recast',
      actors: [{ name: 'Chris Pine' }],
    });
    expect(result).toHaveProperty('data.characters.3.status', 'original');
  });
});
