import { createPublicKey, createSecretKey, type KeyObject } from 'node:crypto';
import { createLocalJWKSet, createRemoteJWKSet, type JWK, type JWTVerifyGetKey } from 'jose';
import type { Environment } from '../env/env-file.ts';

/** What signatures are checked with. The key decides the algorithms, so that a token cannot. */
export interface Keys {
  readonly keyFor: JWTVerifyGetKey;
  readonly algorithms: string[];
}

const HMAC = ['HS256', 'HS384', 'HS512'];

/** By a key's curve, or else its type. */
const ALGORITHMS: Readonly<Record<string, string[]>> = {
  rsa: ['RS256', 'RS384', 'RS512', 'PS256', 'PS384', 'PS512'],
  prime256v1: ['ES256'],
  secp384r1: ['ES384'],
  secp521r1: ['ES512'],
  ed25519: ['EdDSA', 'Ed25519'],
};

/** In a set, each key is used only for the algorithms of its own type. */
const ASYMMETRIC = Object.values(ALGORITHMS).flat();

const MIN_SECRET_BYTES = 32;
const MIN_RSA_BITS = 2048;

const READERS = { JWT_SECRET: secret, JWT_PUBLIC_KEY: publicKey, JWT_JWKS_URL: remoteSet };

/** The keys that the environment gives. No error quotes a value. */
export function keysOf(env: Readonly<Environment>): Keys {
  const given = Object.entries(READERS).filter(([name]) => env[name]);
  const [first] = given;
  if (!first) {
    throw new Error('To verify tokens, set JWT_SECRET, JWT_PUBLIC_KEY or JWT_JWKS_URL.');
  }
  if (given.length > 1) {
    throw new Error(`${given.map(([name]) => name).join(' and ')} are set. Keep only one of them.`);
  }
  const [name, read] = first;
  return read(env[name] as string);
}

function secret(text: string): Keys {
  // Anyone who has a public key could sign with it as a secret.
  if (/-----BEGIN |"kty"\s*:/.test(text)) {
    throw new Error('JWT_SECRET holds a key, and not a shared secret. Set JWT_PUBLIC_KEY instead.');
  }
  if (Buffer.byteLength(text) < MIN_SECRET_BYTES) {
    throw new Error(
      `JWT_SECRET must have at least ${MIN_SECRET_BYTES} characters, or it can be guessed from a token. Make one with: openssl rand -hex 32`,
    );
  }
  const key = createSecretKey(text, 'utf8');
  return { keyFor: () => key, algorithms: HMAC };
}

function publicKey(text: string): Keys {
  if (/PRIVATE KEY|"[dk]"\s*:/.test(text)) {
    throw new Error('JWT_PUBLIC_KEY holds a private key. Give it only the public one.');
  }
  let key: KeyObject;
  let stated: unknown;
  try {
    const json = text.trimStart().startsWith('{') ? JSON.parse(text) : undefined;
    if (json?.keys) return { keyFor: createLocalJWKSet(json), algorithms: ASYMMETRIC };
    stated = json?.alg;
    // Many hosts keep a variable on one line.
    key = createPublicKey(json ? { key: json, format: 'jwk' } : text.replaceAll('\\n', '\n'));
  } catch {
    throw new Error(
      'JWT_PUBLIC_KEY must be the text of a public key or a certificate in PEM, of a JWK, or of a JWK set. In .env, put it in quotes.',
    );
  }
  const { namedCurve, modulusLength = MIN_RSA_BITS } = key.asymmetricKeyDetails ?? {};
  const algorithms = (ALGORITHMS[namedCurve ?? key.asymmetricKeyType ?? ''] ?? []).filter(
    (name) => stated === undefined || name === stated,
  );
  if (algorithms.length === 0 || modulusLength < MIN_RSA_BITS) {
    throw new Error(
      `JWT_PUBLIC_KEY must be a signing key: RSA of ${MIN_RSA_BITS} bits or more, P-256, P-384, P-521 or Ed25519.`,
    );
  }
  // On Workers, `jose` cannot convert a public KeyObject.
  const jwk = key.export({ format: 'jwk' }) as JWK;
  return { keyFor: () => jwk, algorithms };
}

function remoteSet(text: string): Keys {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  const isLocal = /^(localhost|127\.0\.0\.1|\[::1\])$/.test(url?.hostname ?? '');
  if (!url || !(url.protocol === 'https:' || (url.protocol === 'http:' && isLocal))) {
    throw new Error('JWT_JWKS_URL must start with https://, or with http:// for localhost.');
  }
  if (url.username || url.password) {
    throw new Error('JWT_JWKS_URL cannot have a user or a password. Give the public address.');
  }
  return { keyFor: createRemoteJWKSet(url), algorithms: ASYMMETRIC };
}
