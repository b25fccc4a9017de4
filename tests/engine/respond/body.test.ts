import { ClientError, createService, define, field, highGraph, lowGraph, t } from 'bilevel';
import { ednFormat } from 'bilevel/edn';
import { graphqlRoute } from 'bilevel/http';
import { describe, expect, it } from 'vitest';
import { over } from '../limits/ring.ts';

/** `text` is a piece that is repeated, and `during` runs while the response is being written. */
function repeater(options = {}, during = () => 1) {
  const high = highGraph(lowGraph({ tables: {} }));
  const repeat = define({
    name: 'repeat',
    params: [t.string, t.int],
    returns: t.string,
    run: (piece, times) => piece.repeat(times),
  });
  const meanwhile = t.scalar({
    name: 'Meanwhile',
    column: t.int,
    serialize: during,
    parse: Number,
  });
  const one = define({ name: 'one', params: [], returns: t.optional(meanwhile), run: () => 1 });
  high.query(() => ({
    text: field({ args: { piece: t.string, times: t.int } }, ({ piece, times }) =>
      repeat(piece, times),
    ),
    during: one(),
  }));
  return createService(high, options);
}

const text = (piece, times) => `text(piece: "${piece}", times: ${times})`;
const bodyOf = (piece, times) => JSON.stringify({ data: { text: piece.repeat(times) } });

describe.each([1, 500, 20_000])('a response with %i pieces', (times) => {
  const query = `{ ${text('é€😀', times)} }`;
  const body = bodyOf('é€😀', times);
  const plain = { body, outcome: 'executed' };
  const post = (service, sent, { accept = '*/*', ...options } = {}) =>
    graphqlRoute(service, options).request('/', {
      method: 'POST',
      headers: { 'content-type': 'application/json', accept },
      body: JSON.stringify(sent),
    });

  it('can be copied as plain data is', async () => {
    const response = await repeater().executeJson({ query });
    const copies = [
      { ...response },
      structuredClone(response),
      JSON.parse(JSON.stringify(response)),
    ];
    expect([response, ...copies]).toEqual(Array(4).fill(plain));
  });

  it('keeps its text while later ones are written', async () => {
    const service = repeater();
    const first = await service.executeJson({ query });
    const second = await service.executeJson({ query: `{ ${text('other', times)} }` });
    expect([first.body, second.body]).toEqual([body, bodyOf('other', times)]);
  });

  it('is shown to a hook', async () => {
    const seen = [];
    const hooks = [() => ({ response: (response) => void seen.push(response) })];
    await repeater({ hooks }).executeJson({ query });
    expect(seen).toEqual([{ ...plain, errors: [] }]);
  });

  it('goes over HTTP alone, in a batch and in another format', async () => {
    const service = repeater();
    for (const accept of ['application/json', 'application/graphql-response+json']) {
      const response = await post(service, { query }, { accept });
      expect([
        response.status,
        response.headers.get('content-type'),
        await response.text(),
      ]).toEqual([200, `${accept}; charset=utf-8`, body]);
    }
    expect(await (await post(service, [{ query }, { query }])).text()).toBe(`[${body},${body}]`);
    const edn = await post(
      service,
      { query },
      { accept: 'application/edn', formats: [ednFormat()] },
    );
    expect(await edn.text()).toBe(`{:data {:text "${'é€😀'.repeat(times)}"}}`);
  });

  it('goes over HTTP as a wrapper of the service has changed it', async () => {
    const service = repeater();
    const executeJson = async (request) => ({
      ...(await service.executeJson(request)),
      body: '{}',
    });
    expect(await (await post({ ...service, executeJson }, { query })).text()).toBe('{}');
  });

  it("keeps what was written around a field that fails, and the next's is clean", async () => {
    const service = repeater({}, () => {
      throw new ClientError('No.');
    });
    const around = `{ a: ${text('é', times)} during b: ${text('€', times)} }`;
    expect(await service.execute({ query: around })).toMatchObject({
      errors: [{ message: 'No.', path: ['during'] }],
      data: { a: 'é'.repeat(times), during: null, b: '€'.repeat(times) },
    });
    expect(await service.executeJson({ query })).toEqual(plain);
  });

  it('has as many bytes of data as maxResponseBytes allows', async () => {
    const max = Buffer.byteLength(body) - '{"data":}'.length;
    const run = (maxResponseBytes) => repeater({ limits: { maxResponseBytes } }).execute({ query });
    expect(await run(max - 1)).toEqual({ errors: [over('maxResponseBytes', max - 1)] });
    expect(await run(max)).toEqual(JSON.parse(body));
  });
});
