// The GraphQL multipart request specification: https://github.com/jaydenseric/graphql-multipart-request-spec
import type { HonoRequest } from 'hono';
import { isPlainObject } from '../expr/handle.ts';
import { setOwn } from '../types/own-keys.ts';
import { decodeBody } from './decode.ts';
import { readForm, tooManyFiles } from './form.ts';
import { fromValue, type RequestParameters, readJson } from './parameters.ts';
import { Refusal } from './refusal.ts';
import { tooLarge } from './route-limits.ts';
import type { Limits } from './upload-limits.ts';

type Parts = Map<string, string | File>;

/** The parameters of a multipart request, with each file in its places among the variables. */
export async function fromForm(
  request: HonoRequest,
  limits: Limits,
  maxBodyBytes: number,
): Promise<RequestParameters> {
  const parts = await readForm(request, limits);
  const operations = await takeText(
    parts,
    'operations',
    '{"query": "...", "variables": {"file": null}}',
  );
  if (Buffer.byteLength(operations) > maxBodyBytes) throw tooLarge('maxBodyBytes', maxBodyBytes);
  const parameters = fromValue(readJson(operations, '"operations"'), '"operations"');
  const places = placesOf(await takeText(parts, 'map', EXAMPLE_MAP));
  if ([...places.values()].flat().length > limits.maxFiles) throw tooManyFiles(limits.maxFiles);

  for (const [name, paths] of places) {
    const file = parts.get(name);
    const quoted = JSON.stringify(name);
    if (file === undefined)
      throw new Refusal(400, `"map" names ${quoted}, but no part has that name.`);
    if (typeof file === 'string') {
      throw new Refusal(400, `The part ${quoted} is not a file. Give it a filename.`);
    }
    for (const path of paths) place(file, path, parameters.variables);
  }
  const stray = [...parts.keys()].find((name) => !places.has(name));
  if (stray !== undefined) {
    throw new Refusal(
      400,
      `The part ${JSON.stringify(stray)} is not in "map". Add it, or leave it out.`,
    );
  }
  return parameters;
}

const EXAMPLE_MAP = '{"0": ["variables.file"]}';

/** Some clients send JSON as a Blob, which arrives as a file. */
async function takeText(parts: Parts, name: string, example: string): Promise<string> {
  const part = parts.get(name);
  if (part === undefined) {
    throw new Refusal(400, `The body has no part "${name}". Give it as JSON: ${example}`);
  }
  parts.delete(name);
  return typeof part === 'string' ? part : decodeBody(await part.arrayBuffer(), undefined);
}

function placesOf(text: string): Map<string, string[]> {
  const map = readJson(text, '"map"');
  if (isPlainObject(map) && Object.values(map).every(isPaths)) {
    return new Map(Object.entries(map) as [string, string[]][]);
  }
  throw new Refusal(400, `"map" must give a list of paths for each file: ${EXAMPLE_MAP}`);
}

function isPaths(value: unknown): boolean {
  return (
    Array.isArray(value) && value.length > 0 && value.every((path) => typeof path === 'string')
  );
}

/** A file only ever takes the place of a null that the client wrote, so a path creates nothing. */
function place(file: File, path: string, variables: unknown): void {
  const steps = path.split('.');
  const last = steps.pop() as string;
  const holder = steps.reduce(memberOf, { variables });
  if (memberOf(holder, last) !== null) {
    throw new Refusal(
      400,
      `The path ${JSON.stringify(path)} in "map" must lead to a null in the variables, and only one file may take it.`,
    );
  }
  setOwn(holder as Record<string, unknown>, last, file);
}

function memberOf(holder: unknown, step: string): unknown {
  const isOwn = (isPlainObject(holder) || Array.isArray(holder)) && Object.hasOwn(holder, step);
  return isOwn ? (holder as Record<string, unknown>)[step] : undefined;
}
