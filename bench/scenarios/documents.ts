// Makes up queries that differ in their fields, order, nesting, aliases and literals.
import { Random } from '../../examples/music-store/data/random.ts';

/** A field's name, the type it leads to, and its argument with the largest value to give it. */
type Link = readonly [name: string, type: string, argument?: string, max?: number];

const types: Record<string, { leaves: string; links: readonly Link[] }> = {
  Artist: { leaves: 'artistId name', links: [['albums', 'Album']] },
  Album: {
    leaves: 'albumId title trackCount runningTime',
    links: [
      ['artist', 'Artist'],
      ['tracks', 'Track'],
    ],
  },
  Track: {
    leaves: 'trackId name duration credit isLong unitPrice',
    links: [
      ['album', 'Album'],
      ['genre', 'Genre'],
    ],
  },
  Genre: { leaves: 'genreId name', links: [] },
  Playlist: { leaves: 'playlistId name', links: [['tracks', 'Track', 'limit', 10]] },
  Customer: {
    leaves: 'customerId fullName company supportRepName invoiceCount lifetimeValue tier',
    links: [['recentInvoices', 'Invoice', 'limit', 5]],
  },
  Invoice: { leaves: 'invoiceId issuedAt total', links: [['customer', 'Customer']] },
  Employee: {
    leaves: 'employeeId fullName',
    links: [
      ['manager', 'Employee'],
      ['reports', 'Employee'],
    ],
  },
};

const roots: readonly Link[] = [
  ['album', 'Album', 'id', 347],
  ['albums', 'Album', 'limit', 5],
  ['artist', 'Artist', 'id', 275],
  ['customer', 'Customer', 'id', 59],
  ['customers', 'Customer', 'limit', 10],
  ['employee', 'Employee', 'id', 8],
  ['playlist', 'Playlist', 'id', 18],
];

/** Gives the next request bodies on each call. No two are alike, and every run gets the same. */
export function distinctBodies(): (count: number) => string[] {
  const random = new Random(1);
  const seen = new Set<string>();

  const alias = (name: string): string =>
    random.chance(0.25) ? `${name}${random.between(1, 999)}: ${name}` : name;

  const leaf = (name: string): string =>
    name === 'isLong' ? `${alias(name)}(overSeconds: ${random.between(60, 600)})` : alias(name);

  function link([name, type, argument, max = 1]: Link, depth: number): string {
    const { leaves, links } = types[type] as (typeof types)[string];
    const names = leaves.split(' ');
    const always = random.pick(names);
    const fields = [
      ...names.filter((name) => name === always || random.chance(0.5)).map(leaf),
      ...links.filter(() => depth > 0 && random.chance(0.6)).map((next) => link(next, depth - 1)),
    ];
    const shuffled: string[] = [];
    for (const field of fields) shuffled.splice(random.between(0, shuffled.length), 0, field);
    const given = argument ? `(${argument}: ${random.between(1, max)})` : '';
    return `${alias(name)}${given} { ${shuffled.join(' ')} }`;
  }

  return (count) => {
    const bodies: string[] = [];
    while (bodies.length < count) {
      const query = `{ ${link(random.pick(roots), 2)} }`;
      if (!seen.has(query)) bodies.push(JSON.stringify({ query }));
      seen.add(query);
    }
    return bodies;
  };
}
