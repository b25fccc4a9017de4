import type { Random } from './random.ts';

const list = (text: string): string[] => text.trim().split(/\s*,\s*/);

const adjectives = list(`
  Amber, Blue, Borrowed, Broken, Burning, Crooked, Distant, Electric, Empty, Endless, Faded, Frozen,
  Gentle, Golden, Hidden, Hollow, Last, Lonely, Midnight, Naïve, Northern, Paper, Quiet, Restless,
  Scarlet, Silver, Sleepless, Slow, Sunken, Tidal, Velvet, Wild`);

const nouns = list(`
  Anchor, Avenue, Bridge, Café, Canyon, Carousel, Comet, Compass, Engine, Ferry, Garden, Harbour,
  Heart, Horizon, Island, Lantern, Letter, Machine, Meadow, Mirror, Orchard, Parade, Piñata, River,
  Satellite, Shadow, Signal, Sparrow, Station, Summer, Thunder, Window`);

const firstNames = list(`
  Ada, Amara, Anders, Björn, Carmen, Chloé, Dara, Elif, Emeka, Farah, Hana, Hugo, Inês, Ivan, Jonas,
  Kenji, Leila, Łucja, Malik, Maya, Nadia, Noor, Oscar, Priya, Rafael, Siobhán, Tomás, Wei, Zoë`);

const lastNames = list(`
  Abara, Álvarez, Bergström, Castellano, D'Amico, Dvořák, Eze, Fontaine, Haddad, Ishikawa, Jansen,
  Kaplan, Lindgren, Mbeki, Moreau, Nguyễn, Novak, O'Rourke, Okafor, Pereira, Quinn, Rao, Sato,
  Thorne, van Dijk, Weiß, Yılmaz`);

export const genres = list(`
  Afrobeat, Ambient, Baroque, Bluegrass, Blues, Chanson, Country, Disco, Drum & Bass, Dub, Fado,
  Flamenco, Folk, Funk, Gospel, House, Jazz, Música Popular, Opera, Pop, Punk, Rock, Ska, Soul, Tango`);

export const mediaTypes = list('MP3, AAC, FLAC, Opus, Concert video');

const places = [
  { city: 'Portland', state: 'OR', country: 'USA', dial: 1 },
  { city: 'Québec', state: 'QC', country: 'Canada', dial: 1 },
  { city: "St. John's", state: 'NL', country: 'Canada', dial: 1 },
  { city: 'Florianópolis', state: 'SC', country: 'Brazil', dial: 55 },
  { city: 'Hobart', state: 'TAS', country: 'Australia', dial: 61 },
  { city: 'Köln', state: null, country: 'Germany', dial: 49 },
  { city: 'Kraków', state: null, country: 'Poland', dial: 48 },
  { city: 'Leeds', state: null, country: 'United Kingdom', dial: 44 },
  { city: 'Nairobi', state: null, country: 'Kenya', dial: 254 },
  { city: '札幌', state: null, country: 'Japan', dial: 81 },
];

const phrase = (random: Random): string => `${random.pick(adjectives)} ${random.pick(nouns)}`;

export function personName(random: Random): string {
  return `${random.pick(firstNames)} ${random.pick(lastNames)}`;
}

export function artistName(random: Random): string {
  if (random.chance(0.4)) return personName(random);
  const band = `The ${phrase(random)}s`;
  return random.chance(0.2) ? `${random.pick(firstNames)} & ${band}` : band;
}

export function companyName(random: Random): string {
  return `${phrase(random)} ${random.pick(['Ltd', 'GmbH', 'S.A.', 'Studios', '& Sons'])}`;
}

/** The name of a track, an album or a playlist. */
export function title(random: Random): string {
  const name = phrase(random);
  if (random.chance(0.6)) return name;
  const noun = random.pick(nouns);
  return random.pick([
    `${noun} of the ${name}`,
    `Beyond the ${name}`,
    `Don't Wake the ${noun}`,
    `${name} (Live)`,
    `${name} (12" Mix)`,
    `${noun} No. ${random.between(1, 9)}`,
    `100% ${noun}`,
    `Canção da ${random.pick(firstNames)}`,
  ]);
}

/** The columns that customers and employees share. */
export function contact(random: Random, mailbox: string) {
  const { city, state, country, dial } = random.pick(places);
  const phone = (): string => `+${dial} 555 01${random.between(10, 99)}`;
  return {
    first_name: random.pick(firstNames),
    last_name: random.pick(lastNames),
    address: `${random.between(1, 400)} ${random.pick(nouns)} Road`,
    city,
    state,
    country,
    postal_code: random.chance(0.9) ? String(random.between(10_000, 99_999)) : null,
    phone: random.chance(0.95) ? phone() : null,
    fax: random.chance(0.2) ? phone() : null,
    email: `${mailbox}@example.com`,
  };
}
