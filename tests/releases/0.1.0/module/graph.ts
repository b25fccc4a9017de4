// A graph module with every export that the command reads.
import { field, highGraph, lowGraph, type ServiceOptions, source, t, text } from 'bilevel';
import type { Context } from 'hono';

const word = source('word', { text: t.string }, { key: 'text', list: () => [{ text: 'Hello' }] });

export const high = highGraph(lowGraph({ tables: { word } }), { context: { language: t.string } });
high.query((root) => ({
  greeting: field(
    { args: { name: t.string } },
    ({ name }) => text`${name}, in ${high.context.language}`,
  ),
  words: root.word.count(),
}));

export const context = (c: Context) => ({ language: c.req.header('x-language') ?? 'en' });
export const serviceOptions: ServiceOptions = { introspection: false };
export const routeOptions = { limits: { maxBodyBytes: 200 } };
