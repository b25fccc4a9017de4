import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createService } from 'bilevel';
import { graphqlRoute } from 'bilevel/http';
import { type FieldNumbers, fromProtobuf, protobufFormat } from 'bilevel/protobuf';
import { fromGraphQL } from 'bilevel/query';
import { expect, it } from 'vitest';
import { describeEachDatabase } from '../../support/databases.ts';
import { root, scratchFolder, start } from '../command.ts';
import { high } from './protobuf/graph.ts';
import { stored } from './stored.ts';

const PROTOBUF = 'application/x-protobuf';

/** It has a history: some numbers are of fields that are gone, so new ones would not match it. */
const numbers: FieldNumbers = JSON.parse(stored('protobuf/result.numbers.json'));

interface Exchange {
  readonly name: string;
  readonly graphql: string;
  /** The same query as a `Node`, in hexadecimal. A `Node` has no aliases or mutations. */
  readonly query?: string;
  /** The `Root` that answered it, in hexadecimal. */
  readonly result: string;
  /** What `protoc --decode` made of the result, for the reader. */
  readonly decoded: string;
}
const exchanges: Exchange[] = JSON.parse(stored('protobuf/exchanges.json'));

/** Each declaration of a .proto file, after the names of the blocks that it is in. */
function declarations(proto: string): string[] {
  const blocks: string[] = [];
  const parts = proto.replace(/\/\/.*/g, '').matchAll(/([^{};]*)([{};])/g);
  return [...parts].flatMap(([, text = '', end]) => {
    const words = text.trim().replace(/\s+/g, ' ');
    if (end === ';') return [[...blocks, words].join(' > ')];
    if (end === '{') blocks.push(words);
    else blocks.pop();
    return [];
  });
}

const missingFrom = (current: string, released: string) => {
  const kept = new Set(declarations(current));
  return declarations(released).filter((each) => !kept.has(each));
};

describeEachDatabase('0.1.0: Protocol Buffers', stored('protobuf/schema.sql'), (db) => {
  const service = () => createService(high, { database: db.client });

  it.each(exchanges)('answers $name with the same bytes', async ({ graphql, query, result }) => {
    const route = graphqlRoute(service(), { formats: [protobufFormat({ numbers })] });
    const response = await route.request('/', {
      method: 'POST',
      headers: { 'content-type': query ? PROTOBUF : 'application/graphql', accept: PROTOBUF },
      body: query ? Buffer.from(query, 'hex') : graphql,
    });
    expect(response.headers.get('content-type')).toBe(PROTOBUF);
    expect(Buffer.from(await response.arrayBuffer()).toString('hex')).toBe(result);
  });

  it.each(exchanges.filter(({ query }) => query))('reads the query for $name', (exchange) => {
    const read = fromProtobuf(Buffer.from(exchange.query ?? '', 'hex'), service().schema);
    expect(read).toEqual(fromGraphQL(exchange.graphql));
  });
});

it('0.1.0: keeps every pinned number and every declaration as the schema grows', async () => {
  const cwd = scratchFolder(new URL('protobuf', import.meta.url));
  expect(await start(['proto', 'grown.ts'], { cwd }).ended).toMatchObject({ status: 0 });

  const grown: FieldNumbers = JSON.parse(readFileSync(join(cwd, 'result.numbers.json'), 'utf8'));
  expect(grown.types).toMatchObject(numbers.types);
  const highest = Math.max(...Object.values(numbers.types.Album ?? {}));
  expect(grown.types.Album?.['aside: String']).toBeGreaterThan(highest);

  const released = stored('protobuf/result.proto');
  const current = readFileSync(join(cwd, 'result.proto'), 'utf8');
  expect(missingFrom(current, released)).toEqual([]);
  expect(missingFrom(released, current)).toContain('message Band > optional string name = 1');
});

it("0.1.0: keeps the package's query.proto", () => {
  const current = readFileSync(join(root, 'proto/bilevel/query.proto'), 'utf8');
  expect(missingFrom(current, stored('protobuf/query.proto'))).toEqual([]);
});
