const ALPHABET = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/';
const PAD = 0x3d;

/** Past this, Node's decoder is worth its calls. */
const SHORT = 64;

const sextets = Int8Array.from({ length: 128 }, (_, code) =>
  ALPHABET.indexOf(String.fromCharCode(code)),
);

/** The text whose base64 this is, with or without its padding. Undefined if there is none. */
export function textOfBase64(base64: string): string | undefined {
  return shortAscii(base64) ?? anyText(base64);
}

function shortAscii(base64: string): string | undefined {
  if (base64.length > SHORT || base64.length % 4 !== 0) return undefined;
  let end = base64.length;
  while (end > base64.length - 2 && base64.charCodeAt(end - 1) === PAD) end--;
  const codes: number[] = [];
  let bits = 0;
  let count = 0;
  for (let at = 0; at < end; at++) {
    const sextet = sextets[base64.charCodeAt(at)] ?? -1;
    if (sextet < 0) return undefined;
    bits = (bits << 6) | sextet;
    count += 6;
    if (count < 8) continue;
    count -= 8;
    if (bits >> count >= 0x80) return undefined;
    codes.push(bits >> count);
    bits &= (1 << count) - 1;
  }
  return bits === 0 ? String.fromCharCode(...codes) : undefined;
}

function anyText(base64: string): string | undefined {
  const text = Buffer.from(base64, 'base64').toString();
  // Node's decoder skips what is not base64, and replaces what is not UTF-8.
  const canonical = Buffer.from(text).toString('base64');
  return base64 === canonical || base64 === canonical.replace(/=+$/, '') ? text : undefined;
}
