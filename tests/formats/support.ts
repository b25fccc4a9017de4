import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { createFileRegistry, fromBinary, toJson } from '@bufbuild/protobuf';
import { FileDescriptorSetSchema } from '@bufbuild/protobuf/wkt';
import { ednFormat } from 'bilevel/edn';
import { graphqlRoute } from 'bilevel/http';
import { protobufFormat } from 'bilevel/protobuf';
import { NO_NUMBERS, pinNumbers } from '../../src/formats/protobuf/numbers.ts';
import { printProto } from '../../src/formats/protobuf/proto-file.ts';

export const EDN = 'application/edn';
export const PROTOBUF = 'application/x-protobuf';
export const GRAPHQL = 'application/graphql';

export const hasProtoc = spawnSync('protoc', ['--version']).status === 0;
if (!hasProtoc) console.warn('protoc is not installed, so the tests that need it are skipped.');

/** A route with both formats, and the files that `bilevel proto` would write for it. */
export function serve(service, pinned = NO_NUMBERS, options = {}) {
  const { numbers } = pinNumbers(service.schema, pinned);
  const formats = [ednFormat(), protobufFormat({ numbers })];
  const app = graphqlRoute(service, { formats, ...options });
  const post = async (type: string, body, accept = '*/*') =>
    app.request('/', { method: 'POST', headers: { 'content-type': type, accept }, body });
  return { app, post, numbers, proto: printProto(service.schema, numbers, 'bilevel.result') };
}

const shipped = fileURLToPath(new URL('../../proto', import.meta.url));

/** A `Node`, encoded by `protoc` from its text format. */
export function encodeQuery(text: string) {
  const args = [`-I${shipped}`, '--encode=bilevel.query.Node', 'bilevel/query.proto'];
  return execFileSync('protoc', args, { input: text });
}

function withProto(proto: string, run) {
  const cwd = mkdtempSync(join(tmpdir(), 'bilevel-proto-'));
  try {
    writeFileSync(join(cwd, 'result.proto'), proto);
    const protoc = (flag, input?) =>
      execFileSync('protoc', ['--fatal_warnings', flag, 'result.proto'], { cwd, input });
    return run(protoc, cwd);
  } finally {
    rmSync(cwd, { recursive: true });
  }
}

export const bytesOf = async (response: Response) => new Uint8Array(await response.arrayBuffer());

/** A `Root` as `protoc` prints it, on one line. */
export function decodeText(proto: string, bytes: Uint8Array) {
  const text = withProto(proto, (protoc) => protoc('--decode=bilevel.result.Root', bytes));
  return String(text).replace(/\n */g, ' ').trim();
}

/** A client that `protoc` compiled from this file. It gives a `Root` in proto3's JSON form. */
export function clientOf(proto: string) {
  const descriptors = withProto(proto, (protoc, cwd) => {
    protoc('--descriptor_set_out=set');
    return readFileSync(join(cwd, 'set'));
  });
  const registry = createFileRegistry(fromBinary(FileDescriptorSetSchema, descriptors));
  const root = registry.getMessage('bilevel.result.Root');
  return async (response: Response) => toJson(root, fromBinary(root, await bytesOf(response)));
}
