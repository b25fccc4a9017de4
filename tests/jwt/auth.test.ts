import { createHmac, generateKeyPairSync } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { createService, highGraph, lowGraph, t } from 'bilevel';
import { graphqlRoute } from 'bilevel/http';
import { jwtAuth } from 'bilevel/jwt';
import { Hono } from 'hono';
import { SignJWT, UnsecuredJWT } from 'jose';
import { expect, it, onTestFinished } from 'vitest';

const JWT_SECRET = 'a secret of thirty-two characters';
const now = () => Math.floor(Date.now() / 1000);
const member = { role: 'member' };

const sign = (claims: object, key = Buffer.from(JWT_SECRET), header = { alg: 'HS256' }) =>
  new SignJWT({ ...claims }).setProtectedHeader(header).sign(key);

/** Gives the session of a token, or the code and the message of its refusal. */
function gate(env: Record<string, string> = { JWT_SECRET }) {
  const { context, session } = jwtAuth(env);
  const app = new Hono()
    .get('/', async (c) => c.json(session(await context(c, { connectionParams: undefined }))))
    .onError((error, c) => c.json(`${error.code}: ${error.message}`));
  return async (token?: string | Promise<string>) => {
    const headers = token ? { authorization: `bearer ${await token}` } : {};
    return (await app.request('/', { headers })).json();
  };
}

it('gives the claims whole, and one by one where a setting can have the name', async () => {
  const claims = {
    ...member,
    sub: "o'x",
    Sub: 'other',
    tags: ['a'],
    no: null,
    'https://a.example/b': 1,
  };
  expect(await gate()(sign(claims))).toEqual({
    role: 'member',
    settings: {
      'request.jwt.claims': JSON.stringify(claims),
      'jwt.claims.role': 'member',
      'jwt.claims.sub': "o'x",
      'jwt.claims.tags': '["a"]',
    },
  });
});

it('keeps every digit of a number', async () => {
  const claims = '{"role":"member","id":9007199254740993}';
  const signed = ['{"alg":"HS256"}', claims]
    .map((part) => Buffer.from(part).toString('base64url'))
    .join('.');
  const signature = createHmac('sha256', JWT_SECRET).update(signed).digest('base64url');
  expect((await gate()(`${signed}.${signature}`)).settings).toMatchObject({
    'request.jwt.claims': claims,
    'jwt.claims.id': '9007199254740993',
  });
});

it('gives a request with no role the anonymous one, or refuses it', async () => {
  const open = gate({ JWT_SECRET, JWT_ANON_ROLE: 'anon' });
  expect(await open()).toMatchObject({
    role: 'anon',
    settings: { 'request.jwt.claims': '{"role":"anon"}' },
  });
  expect(await open(sign({ sub: '1' }))).toMatchObject({
    role: 'anon',
    settings: { 'jwt.claims.sub': '1' },
  });
  expect(await gate()()).toMatch(/^UNAUTHENTICATED: A token is needed/);
  expect(await gate()(sign({ sub: '1' }))).toMatch(/^UNAUTHENTICATED: .*no "role"/);
});

it.each([
  ['has expired', () => sign({ ...member, exp: now() - 1 }), 'expired'],
  ['is not valid yet', () => sign({ ...member, nbf: now() + 600 }), '"nbf"'],
  ['has another key', () => sign(member, Buffer.from(`${JWT_SECRET}!`)), 'not signed'],
  ['is unsigned', () => new UnsecuredJWT(member).encode(), 'not signed'],
  ['is no token', () => 'undefined', 'malformed'],
  ['has two words', () => 'a b', 'must be "Bearer"'],
  ['has the role "none"', () => sign({ role: 'none' }), '"role"'],
  ['has an empty role', () => sign({ role: '' }), '"role"'],
  ['has a list of roles', () => sign({ role: ['member'] }), '"role"'],
])('refuses a token that %s, and does not take it for anonymous', async (_, token, reason) => {
  const answer = await gate({ JWT_SECRET, JWT_ANON_ROLE: 'anon' })(token());
  expect(answer).toMatch(new RegExp(`^UNAUTHENTICATED: .*${reason}`));
});

it("checks the audience and the issuer, and allows for the issuer's clock", async () => {
  const ask = gate({ JWT_SECRET, JWT_AUDIENCE: 'api', JWT_ISSUER: 'us' });
  const good = { ...member, aud: ['web', 'api'], iss: 'us', nbf: now() + 5, iat: now() + 5 };
  expect(await ask(sign(good))).toMatchObject(member);
  expect(await ask(sign({ ...good, aud: undefined }))).toContain('"aud"');
  expect(await ask(sign({ ...good, iss: 'them' }))).toContain('"iss"');
});

const ec = generateKeyPairSync('ec', { namedCurve: 'P-256' });
const pemOf = (key) =>
  key.export({ type: key.type === 'public' ? 'spki' : 'pkcs8', format: 'pem' });

it.each([
  ['RS256', generateKeyPairSync('rsa', { modulusLength: 2048 })],
  ['ES256', ec],
  ['EdDSA', generateKeyPairSync('ed25519')],
])(
  'takes a public key for %s, and never uses it as a secret',
  async (alg, { publicKey, privateKey }) => {
    const [pem, jwk] = [pemOf(publicKey), publicKey.export({ format: 'jwk' })];
    for (const text of [
      pem,
      pem.replaceAll('\n', '\\n'),
      JSON.stringify(jwk),
      JSON.stringify({ keys: [jwk] }),
    ]) {
      const ask = gate({ JWT_PUBLIC_KEY: text });
      expect(await ask(sign(member, privateKey, { alg }))).toMatchObject(member);
      expect(await ask(sign(member, Buffer.from(text)))).toMatch(/^UNAUTHENTICATED/);
    }
  },
);

it("fetches a key set once, and takes its failure for the server's fault", async () => {
  const keys = [{ ...ec.publicKey.export({ format: 'jwk' }), kid: 'one' }];
  let fetches = 0;
  const server = createServer((request, response) => {
    fetches += 1;
    response.writeHead(request.url === '/keys' ? 200 : 500).end(JSON.stringify({ keys }));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  const at = (path: string) =>
    gate({ JWT_JWKS_URL: `http://127.0.0.1:${server.address().port}/${path}` });
  const token = (kid: string) => sign(member, ec.privateKey, { alg: 'ES256', kid });
  const ask = at('keys');
  expect([await ask(token('one')), await ask(token('one'))]).toMatchObject([member, member]);
  expect(fetches).toBe(1);
  expect(await ask(token('two'))).toMatch(/^UNAUTHENTICATED/);
  expect(await at('broken')(token('one'))).toMatch(
    /^undefined: The keys for tokens cannot be read/,
  );
});

it.each([
  [{}, 'set JWT_SECRET'],
  [{ JWT_SECRET: 'short' }, 'at least 32'],
  [{ JWT_SECRET: pemOf(ec.publicKey) }, 'Set JWT_PUBLIC_KEY'],
  [{ JWT_SECRET, JWT_PUBLIC_KEY: 'key' }, 'only one'],
  [{ JWT_PUBLIC_KEY: 'key.pem' }, 'must be the text'],
  [{ JWT_PUBLIC_KEY: pemOf(ec.privateKey) }, 'private key'],
  [{ JWT_JWKS_URL: 'http://keys.invalid' }, 'https://'],
  [{ JWT_SECRET, JWT_ANON_ROLE: 'none' }, 'must name a role'],
])('refuses mistaken settings (%#)', (env, message) => {
  expect(() => jwtAuth(env)).toThrow(message);
});

it('gives the claims to a graph that declares them, and no session to another context', async () => {
  const claims = t.optional(t.record({ sub: t.string }));
  const high = highGraph(lowGraph({ tables: {} }), { context: { claims } });
  high.query(() => ({ isKnown: high.context.claims.isNull().not() }));
  const { context, session } = jwtAuth({ JWT_SECRET });
  const route = graphqlRoute(createService(high), { context });
  const headers = { authorization: `Bearer ${await sign({ ...member, sub: '1' })}` };
  const answer = await route.request('/?query={isKnown}', { headers });
  expect(await answer.json()).toEqual({ data: { isKnown: true } });
  const refused = await route.request('/?query={isKnown}');
  expect([refused.status, refused.headers.get('www-authenticate')]).toEqual([401, 'Bearer']);
  expect(() => session({ claims: member })).toThrow('not from jwtAuth');
});
