import { arg, createService, each, field, highGraph, lowGraph, t, table } from 'bilevel';
import { GraphQLByte, GraphQLEmailAddress, GraphQLURL } from 'graphql-scalars';
import { expect, it } from 'vitest';
import { agreeing } from '../../support/agreement.ts';
import { describeEachDatabase } from '../../support/databases.ts';

const YMDDate = t.scalar({
  name: 'YMDDate',
  description: 'A date in eight digits.',
  specifiedBy: 'https://example.com/ymd',
  column: t.date,
  parse(input) {
    const parts = /^(\d{4})(\d\d)(\d\d)$/.exec(String(input));
    if (!parts) throw new Error('Write a date as 20210131.');
    return parts.slice(1).join('-');
  },
  serialize: (date) => date.replaceAll('-', ''),
});
const Url = t.scalar(GraphQLURL, { column: t.string });
const Email = t.scalar(GraphQLEmailAddress, { column: t.string });
const Byte = t.scalar(GraphQLByte, { column: t.bytes });
const Point = t.scalar({
  name: 'Point',
  column: t.string,
  parse: (input) => `${(input as { x: number }).x},${(input as { y: number }).y}`,
  serialize: (text) => ({ x: Number(text.split(',')[0]), y: Number(text.split(',')[1]) }),
});

const columns = {
  id: t.int,
  day: YMDDate,
  days: t.list(YMDDate),
  url: Url,
  email: t.optional(Email),
  logo: Byte,
};
const high = highGraph(lowGraph({ tables: { site: table('site', columns, { key: 'id' }) } }));
const Site = high.node('Site', 'site');
Site.fields((self) => ({
  day: self.day,
  days: self.days,
  nextDay: self.day.add(1, 'day').as(YMDDate),
  plainDay: self.day.as(t.date),
  url: self.url,
  email: self.email,
  logo: self.logo,
}));
high.query((root) => {
  const by = {
    day: arg(YMDDate, { default: '2021-01-31' }),
    url: arg(Url, { default: 'https://example.com/a' }),
    email: Email,
    logo: Byte,
  };
  return {
    sites: Site.from(root.site),
    matching: field({ args: by }, ({ day, url, email, logo }) =>
      each(
        root.site.filter((site) =>
          site.day.eq(day).and(site.url.eq(url)).and(site.email.eq(email)).and(site.logo.eq(logo)),
        ),
        (site) => site.id,
      ),
    ),
    point: field({ args: { at: t.optional(Point) } }, ({ at }) => at.orElse('1,2').as(Point)),
  };
});

const setup = `
  create table site (id int primary key, day date, days date[], url text, email text, logo bytea);
  insert into site values
    (1, '2021-01-31', '{2020-02-29}', 'https://example.com/a', 'a@example.com', '\\x00ff'),
    (2, '2022-01-01', '{}', 'https://example.com/b', 'no address', '');`;

describeEachDatabase('custom and adopted scalars', setup, (db) => {
  const serve = () => agreeing(high, { database: db.client });

  it('are serialised by their own functions, and are their column type in expressions', async () => {
    const result = await serve().execute('{ sites { day days nextDay plainDay url logo } }');
    expect(result).toHaveProperty('data.sites.0', {
      day: '20210131',
      days: ['20200229'],
      nextDay: '20210201',
      plainDay: '2021-01-31',
      url: 'https://example.com/a',
      logo: { type: 'Buffer', data: [0, 255] },
    });
  });

  it('filter as literals, variables and defaults', async () => {
    const query = `query ($day: YMDDate!, $url: URL!, $email: EmailAddress!, $logo: Byte!) {
      given: matching(day: $day, url: $url, email: $email, logo: $logo)
      written: matching(day: 20210131, url: "HTTPS://example.com/a", email: "a@example.com", logo: "AP8=")
      usual: matching(email: $email, logo: $logo)
      other: matching(day: "20220101", email: $email, logo: $logo)
    }`;
    const variables = {
      day: '20210131',
      url: 'https://example.com/a',
      email: 'a@example.com',
      logo: 'AP8=',
    };
    expect(await serve().execute({ query, variables })).toEqual({
      data: { given: [1], written: [1], usual: [1], other: [] },
    });
  });

  it.each([
    ['day: "31 Jan", email: "a@example.com"', /Write a date as 20210131/],
    ['day: "20230230", email: "a@example.com"', /run from 1 to 28/],
    ['url: "nowhere", email: "a@example.com"', /Invalid URL/],
    ['email: "nobody"', /not a valid email address/],
  ])('refuse %s', async (args, message) => {
    const { data, errors } = await serve().execute(`{ matching(${args}, logo: "00") }`);
    expect(data).toBeUndefined();
    expect(errors?.map((error) => error.message)).toEqual([expect.stringMatching(message)]);
  });

  it('fail only the field whose stored value they will not serialise', async () => {
    const { data, errors } = await serve().execute('{ sites { email } }');
    expect(data).toEqual({ sites: [{ email: 'a@example.com' }, { email: null }] });
    expect(errors).toMatchObject([{ path: ['sites', 1, 'email'] }]);
  });

  it('may be objects to the client', async () => {
    expect(await serve().execute('{ usual: point point(at: { x: 3, y: 4 }) }')).toEqual({
      data: { usual: { x: 1, y: 2 }, point: { x: 3, y: 4 } },
    });
  });

  it('are in the SDL, with their defaults as a client would write them', () => {
    const sdl = serve().service.sdl();
    expect(sdl).toContain(
      '"""A date in eight digits."""\nscalar YMDDate @specifiedBy(url: "https://example.com/ymd")',
    );
    expect(sdl).toMatch(/day: YMDDate! = "20210131", url: URL! = "https:\/\/example.com\/a"/);
    expect(sdl).toContain(
      `scalar EmailAddress @specifiedBy(url: "${GraphQLEmailAddress.specifiedByURL}")`,
    );
  });
});

it('refuses a default that GraphQL cannot write in the schema', () => {
  const high = highGraph(lowGraph({ tables: {} }));
  high.query(() => ({
    point: field({ args: { at: arg(Point, { default: '1,2' }) } }, ({ at }) => at),
  }));
  expect(() => createService(high)).toThrow(/Query\.point\.at.*orElse/s);
});
