import { parse } from 'pg-connection-string';
import { isPostgresUrl } from '../postgres/dialect.ts';
import { didYouMean } from '../types/suggest.ts';

/** A connection's parameters, by libpq's keywords. */
export type Parameters = Readonly<Record<string, string | undefined>>;

/** libpq's, and Prisma's `schema`. Many have no counterpart in pg, and are passed over. */
const KEYWORDS = `
  host hostaddr port dbname user password passfile require_auth channel_binding connect_timeout
  client_encoding options application_name fallback_application_name keepalives keepalives_idle
  keepalives_interval keepalives_count tcp_user_timeout replication gssencmode sslmode sslnegotiation
  sslcompression sslcert sslkey sslkeylogfile sslpassword sslcertmode sslrootcert sslcrl sslcrldir sslsni
  requirepeer ssl_min_protocol_version ssl_max_protocol_version min_protocol_version
  max_protocol_version krbsrvname gsslib gssdelegation service target_session_attrs load_balance_hosts
  schema`
  .trim()
  .split(/\s+/);

const PAIR = /\s*([^\s=]+)\s*=\s*(?:'((?:\\.|[^\\'])*)'|(?!')((?:\\.?|[^\s\\])*))/gsy;

export const isKeyValue = (text: string): boolean => /^\w+\s*=/.test(text);

/** Reads a URL or a `key=value` string. No error quotes any of it, since any part may be a password's. */
export function parseConnectionString(text: string, origin: string): Parameters {
  return isKeyValue(text) ? fromPairs(text, origin) : fromUrl(text, origin);
}

function fromPairs(text: string, origin: string): Parameters {
  const pairs = [...text.matchAll(PAIR)];
  const advice = `Put a value that is empty or has spaces in single quotes, and a backslash before each ' or \\ in it.`;
  if (pairs.map(([whole]) => whole).join('') !== text) {
    throw new Error(`${origin} is not a list of key=value. ${advice}`);
  }
  const entries = pairs.map(([, keyword = '', quoted, bare = ''], at) => {
    if (!KEYWORDS.includes(keyword)) {
      const hint =
        didYouMean(keyword, KEYWORDS) ||
        ' The usual ones are host, port, dbname, user and password.';
      throw new Error(`Keyword ${at + 1} of ${origin} is not one of libpq's.${hint}`);
    }
    // In `user= password=x`, the second pair would be the user's name, and be shown as that.
    if (/^(ssl)?password=/.test(bare) && !keyword.endsWith('password')) {
      throw new Error(`${origin} has no value for ${keyword}. ${advice}`);
    }
    return [keyword, (quoted ?? bare).replace(/\\(.?)/gs, '$1')];
  });
  return Object.fromEntries(entries);
}

function fromUrl(text: string, origin: string): Parameters {
  const malformed = new Error(
    `${origin} is not a PostgreSQL URL or a list of key=value. A URL starts with postgres://, and any / ? # or % in its password is percent-encoded.`,
  );
  if (!isPostgresUrl(text)) throw malformed;
  // The library would read files for the query's TLS parameters, and give them meanings of its own.
  const [, address = '', query] = /^([^?#]*)\??([^#]*)/.exec(text) ?? [];
  const given = [...new URLSearchParams(query)].filter(([, value]) => value !== '');
  try {
    const { host, port, user, password, database } = parse(address);
    const parts = Object.entries({ host, port, user, password, dbname: database });
    const stated = parts.flatMap(([keyword, value]) => (value ? [[keyword, value]] : []));
    // To pg, and so to the other programs that share the URL, only its path names the database.
    return Object.fromEntries([...stated, ...given, ...(database ? [['dbname', database]] : [])]);
  } catch {
    throw malformed;
  }
}
