// Reads a response in parts as a strict client would, in either format.
import { Kind, parse, print, visit } from 'graphql';
import { expect } from 'vitest';

export const BY_PATH = 'multipart/mixed;deferSpec=20220824, application/json';
export const BY_ID = 'multipart/mixed;incrementalSpec=v0.2, application/json';

export function post(query: string, accept: string, variables?: object) {
  const headers = { accept, 'content-type': 'application/json' };
  return { method: 'POST', headers, body: JSON.stringify({ query, variables }) };
}

/** Each part as it comes, or the one body of a plain response. It reads no further than it is asked. */
export async function* partsOf(responding: Response | Promise<Response>) {
  const response = await responding;
  if (!response.headers.get('content-type')?.startsWith('multipart/mixed')) {
    yield JSON.parse(await response.text());
    return;
  }
  const decoder = new TextDecoder();
  let text = '';
  for await (const chunk of response.body as ReadableStream<Uint8Array>) {
    const pieces = (text + decoder.decode(chunk, { stream: true })).split('\r\n--graphql');
    text = pieces.pop() as string;
    for (const piece of pieces.filter(Boolean)) {
      const [headers, json] = piece.split('\r\n\r\n');
      expect(headers).toBe('\r\ncontent-type: application/json');
      yield JSON.parse(json as string);
    }
  }
  expect(text).toBe('--\r\n');
}

export async function allParts(responding: Response | Promise<Response>) {
  const parts = [];
  for await (const part of partsOf(responding)) parts.push(part);
  return parts;
}

/** The response that the parts add up to. No field may come twice, or before its object. */
export function merged([first, ...rest]) {
  const { data } = structuredClone(first);
  const errors = [...(first.errors ?? [])];
  const pending = new Map();
  let failures = 0;
  for (const part of [first, ...rest]) {
    expect(part.hasNext ?? false).toBe(part !== (rest.at(-1) ?? first));
    for (const { id, path } of part.pending ?? []) {
      expect(pending.has(id)).toBe(false);
      pending.set(id, path);
    }
    for (const entry of part.incremental ?? []) {
      const path = entry.path ?? [...pending.get(entry.id), ...(entry.subPath ?? [])];
      const target = path.reduce((own, step) => own[step], data);
      expect(target).toBeTypeOf('object');
      errors.push(...(entry.errors ?? []));
      if (entry.data === null) failures += 1;
      for (const [key, value] of Object.entries(structuredClone(entry.data ?? {}))) {
        expect(Object.hasOwn(target, key), `${path}: ${key} came twice`).toBe(false);
        Object.defineProperty(target, key, { value, enumerable: true });
      }
    }
    for (const entry of part.completed ?? []) {
      expect(pending.get(entry.id)).toBeTruthy();
      pending.set(entry.id, null);
      errors.push(...(entry.errors ?? []));
      if (entry.errors) failures += 1;
    }
  }
  expect([...pending.values()].filter(Boolean)).toEqual([]);
  return { data, errors, failures };
}

/** The query with each field in a deferred fragment of its own. */
export function deferringAll(query: string): string {
  const name = { kind: Kind.NAME, value: 'defer' };
  const deferred = (field) => ({
    kind: Kind.INLINE_FRAGMENT,
    directives: [{ kind: Kind.DIRECTIVE, name }],
    selectionSet: { kind: Kind.SELECTION_SET, selections: [field] },
  });
  return print(visit(parse(query), { Field: { leave: deferred } }));
}
