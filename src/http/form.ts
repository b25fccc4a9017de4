import type { HonoRequest } from 'hono';
import { readAtMost } from './body.ts';
import { Refusal } from './refusal.ts';
import type { Limits } from './upload-limits.ts';

/** A browser sends neither of these to another origin without that origin's consent. */
const PREFLIGHT_HEADERS = ['graphql-require-preflight', 'apollo-require-preflight'];

/** `operations` and `map`. */
const OTHER_PARTS = 2;

/** The parts of a multipart body, by name. No more of it is read than the limits allow. */
export async function readForm(
  request: HonoRequest,
  { maxBytes, maxFiles }: Limits,
): Promise<Map<string, string | File>> {
  if (!PREFLIGHT_HEADERS.some((name) => request.header(name))) {
    throw new Refusal(
      400,
      'A multipart request needs the header "GraphQL-Require-Preflight: 1", which a form on another site cannot send.',
    );
  }
  const type = request.header('content-type') ?? '';
  const [, quoted, boundary = quoted] = /;\s*boundary=(?:"([^"]+)"|([^\s";]+))/i.exec(type) ?? [];
  if (boundary === undefined) {
    throw new Refusal(400, 'Content-Type has no boundary. Let FormData or curl set the header.');
  }
  const bytes = await readAtMost(request, maxBytes);
  if (!bytes) {
    const limit = { limit: 'maxBytes', max: maxBytes };
    throw new Refusal(413, `The body is too large. Send at most ${maxBytes} bytes.`, limit);
  }
  const body = Buffer.from(bytes);
  // Counted ahead of the parser, which would make an object of each of a million empty parts.
  if (occursMoreThan(body, `\r\n--${boundary}`, maxFiles + OTHER_PARTS + 1)) {
    throw tooManyFiles(maxFiles);
  }
  const form = await new Response(body, { headers: { 'content-type': type } })
    .formData()
    .catch(() => {
      throw new Refusal(400, 'The body is not complete and valid multipart/form-data.');
    });
  const parts = new Map<string, string | File>();
  for (const [name, value] of form) {
    const part = `The part ${JSON.stringify(name)}`;
    if (parts.has(name)) throw new Refusal(400, `${part} is in the body twice. Give it once.`);
    // The parser replaces what is not UTF-8 without a word.
    if (typeof value === 'string' && value.includes('\uFFFD') && !body.includes(value)) {
      throw new Refusal(400, `${part} is not valid UTF-8. If it is a file, give it a filename.`);
    }
    parts.set(name, value);
  }
  return parts;
}

export function tooManyFiles(maxFiles: number): Refusal {
  return new Refusal(413, `The request has too many files. Send at most ${maxFiles}.`, {
    limit: 'maxFiles',
    max: maxFiles,
  });
}

function occursMoreThan(body: Buffer, text: string, most: number): boolean {
  let at = -1;
  for (let count = 0; count <= most; count++) {
    at = body.indexOf(text, at + 1);
    if (at === -1) return false;
  }
  return true;
}
