// Run with: npx tsx examples/characters/main.ts
import { readFile } from 'node:fs/promises';
import { PGlite } from '@electric-sql/pglite';
import { createService } from 'bilevel';
import { high } from './graph.ts';

const database = await PGlite.create();
await database.exec(await readFile(new URL('./schema.sql', import.meta.url), 'utf8'));

const service = createService(high, { database });
const result = await service.execute({ query: '{ characters { name imageUrl credits } }' });
console.log(JSON.stringify(result, null, 2));

await database.close();
