import type { HonoRequest } from 'hono';

/** The body, unless it has more than `maxBytes`. Then no more of it is read. */
export async function readAtMost(
  request: HonoRequest,
  maxBytes: number,
): Promise<ArrayBuffer | undefined> {
  const declared = request.header('content-length');
  if (Number(declared) > maxBytes) return undefined;
  // A server holds a client to the length that it declared, and reads such a body far faster than a
  // stream. Hono keeps a body that middleware has read.
  if ((declared && !request.header('transfer-encoding')) || request.raw.bodyUsed) {
    const body = await request.arrayBuffer();
    return body.byteLength > maxBytes ? undefined : body;
  }
  const chunks: Uint8Array[] = [];
  let size = 0;
  // To cancel the stream would close the connection before the client is told why.
  for await (const chunk of request.raw.body?.values({ preventCancel: true }) ?? []) {
    size += chunk.byteLength;
    if (size > maxBytes) return undefined;
    chunks.push(chunk);
  }
  return new Uint8Array(Buffer.concat(chunks, size)).buffer;
}
