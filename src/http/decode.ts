import { Refusal } from './refusal.ts';

type Decoder = InstanceType<typeof TextDecoder>;

const utf8 = new TextDecoder('utf-8', { fatal: true });

/** A body's text. A byte-order mark outranks the declared charset, and is dropped. */
export function decodeBody(body: ArrayBuffer, charset: string | undefined): string {
  const bytes = new Uint8Array(body);
  const decoder = decoderFor(markedCharset(bytes) ?? charset);
  try {
    return decoder.decode(bytes);
  } catch {
    throw new Refusal(
      400,
      `The body is not valid ${decoder.encoding}. Send UTF-8, or give the charset in Content-Type.`,
    );
  }
}

function markedCharset(bytes: Uint8Array): string | undefined {
  if (bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf) return 'utf-8';
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be';
  return undefined;
}

function decoderFor(charset: string | undefined): Decoder {
  if (charset === undefined || charset === 'utf-8') return utf8;
  try {
    return new TextDecoder(charset, { fatal: true });
  } catch {
    throw new Refusal(415, `The charset "${charset}" is not supported. Send UTF-8.`);
  }
}

/** One parameter of a URL. `URLSearchParams` would replace a bad escape without a word. */
export function decodeSearchValue(name: string, encoded: string): string {
  try {
    return decodeURIComponent(encoded.replaceAll('+', ' '));
  } catch {
    throw new Refusal(400, `"${name}" in the URL is not valid percent-encoded UTF-8.`);
  }
}
