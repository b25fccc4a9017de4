import { readFileSync } from 'node:fs';
import type { ConnectionOptions } from 'node:tls';
import { didYouMean } from '../types/suggest.ts';
import type { Parameters } from './connection-string.ts';

/** One way to connect: in the clear, or over TLS with so much of the certificate checked. */
export type Transport = 'plain' | 'unchecked' | 'issuer' | 'issuer and name';

/** The transports that a connection's `sslmode` permits, in the order in which they are tried. */
export function transportsOf(parameters: Parameters): readonly Transport[] {
  const { host = '', sslrootcert, sslnegotiation, uselibpqcompat } = parameters;
  const asksForTls = sslrootcert === 'system' || sslnegotiation === 'direct';
  // Whatever connects with pg's default, which is no TLS, connects the same way with `allow`.
  const { sslmode = asksForTls ? 'verify-full' : 'allow' } = parameters;
  const hasOwnRoot = sslrootcert !== undefined && sslrootcert !== 'system';
  // A public authority signs for anyone, so its word means nothing without the name.
  const byRoot = hasOwnRoot ? 'issuer' : 'issuer and name';
  const lenient = sslrootcert ? byRoot : 'unchecked';
  const modes = new Map<string, Transport[]>([
    ['disable', ['plain']],
    ['allow', ['plain', lenient]],
    ['prefer', [lenient, 'plain']],
    ['no-verify', ['unchecked']],
    ['require', [uselibpqcompat === 'true' ? lenient : 'issuer and name']],
    ['verify-ca', [byRoot]],
    ['verify-full', ['issuer and name']],
  ]);
  const transports = modes.get(sslmode);
  if (transports) return host.startsWith('/') && !parameters.hostaddr ? ['plain'] : transports;
  const names = [...modes.keys()];
  throw new Error(`sslmode must be one of ${names.join(', ')}.${didYouMean(sslmode, names)}`);
}

/** pg's `ssl` option for a transport. */
export function sslOf(transport: Transport, parameters: Parameters): false | ConnectionOptions {
  if (transport === 'plain') return false;
  const { host, hostaddr, sslrootcert, sslpassword } = parameters;
  const file = (keyword: string): string | undefined => {
    const path = parameters[keyword];
    try {
      return path && readFileSync(path, 'utf8');
    } catch (error) {
      throw new Error(`Cannot read the file of ${keyword}: ${(error as Error).message}`);
    }
  };
  const options: ConnectionOptions = {
    ca: sslrootcert === 'system' ? undefined : file('sslrootcert'),
    cert: file('sslcert'),
    key: file('sslkey'),
    passphrase: sslpassword,
    servername: hostaddr && host !== hostaddr ? host : undefined,
    rejectUnauthorized: transport === 'unchecked' ? false : undefined,
    checkServerIdentity: transport === 'issuer' ? () => undefined : undefined,
  };
  return Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined));
}

/** What to do about an error of Node's, if it is one about the server's certificate. */
export function certificateAdvice(code: string): string | undefined {
  const unchecked = 'To encrypt with no check of who the server is, use sslmode=no-verify.';
  if (code === 'ERR_TLS_CERT_ALTNAME_INVALID') {
    return `Connect by a name that the certificate has, or check only its issuer with sslmode=verify-ca and sslrootcert=FILE. ${unchecked}`;
  }
  if (/^CERT_(HAS_EXPIRED|NOT_YET_VALID)$/.test(code)) {
    return `Renew the server's certificate, or check this machine's clock. ${unchecked}`;
  }
  if (/^(UNABLE_TO_|CERT_)|SELF_SIGNED/.test(code)) {
    return `Get the certificate of the server's authority from your provider, and name it with sslrootcert=FILE or PGSSLROOTCERT. ${unchecked}`;
  }
  return undefined;
}
