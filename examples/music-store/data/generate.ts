import {
  artistName,
  companyName,
  contact,
  genres,
  mediaTypes,
  personName,
  title,
} from './names.ts';
import { Random } from './random.ts';

export interface DataOptions {
  /** 1 gives 275 artists, 347 albums, 3,500 tracks, 59 customers and 412 invoices. Default: 1. */
  readonly scale?: number;
  /** The same seed and scale give the same rows. Default: 1. */
  readonly seed?: number;
}

/** A number of rows at scale 1, at the scale asked for. */
type Scaled = (count: number) => number;

const VIDEO = mediaTypes.length;
const DAY = 86_400_000;

const money = (cents: number): string => (cents / 100).toFixed(2);
const priceInCents = (mediaTypeId: number): number => (mediaTypeId === VIDEO ? 199 : 99);
const daysInto = (year: number, days: number): string =>
  new Date(Date.UTC(year, 0) + days * DAY).toISOString().slice(0, 10);

/** Makes rows with the keys 1 to `count`. */
function rows<Row>(count: number, make: (id: number) => Row): Row[] {
  return Array.from({ length: count }, (_, index) => make(index + 1));
}

/** Makes up a store: rows by table, each table after those it refers to. */
export function generate({ scale = 1, seed = 1 }: DataOptions = {}) {
  if (!(scale > 0 && Number.isFinite(scale))) {
    throw new RangeError(`The scale must be a number above 0, but is ${scale}.`);
  }
  const random = new Random(seed);
  const scaled: Scaled = (count) => Math.max(3, Math.round(count * scale));
  const catalogue = makeCatalogue(random, scaled);
  const people = makePeople(random, scaled);
  return {
    ...catalogue,
    ...makePlaylists(random, scaled, catalogue.track.length),
    ...people,
    ...makeSales(random, scaled, catalogue, people),
  };
}

/** The last artist has no name and no albums, and the last album no tracks. */
function makeCatalogue(random: Random, scaled: Scaled) {
  const artist = rows(scaled(275), (artist_id) => ({
    artist_id,
    name: artist_id === scaled(275) ? null : artistName(random),
  }));
  const album = rows(scaled(347), (album_id) => ({
    album_id,
    title: title(random),
    artist_id: random.between(1, artist.length - 1),
  }));
  const styles = album.map(() => ({
    genre: random.between(1, genres.length - 1),
    medium: random.chance(0.06) ? VIDEO : random.between(1, VIDEO - 1),
    composer: personName(random),
  }));

  // Albums get their tracks in runs, of random length.
  const places = rows(scaled(3500), () => random.between(0, album.length - 2));
  const track = places
    .sort((a, b) => a - b)
    .map((place, index) => {
      const { genre, medium, composer } = styles[place] ?? random.pick(styles);
      const milliseconds = random.between(90_000, medium === VIDEO ? 5_400_000 : 420_000);
      return {
        track_id: index + 1,
        name: title(random),
        album_id: random.chance(0.005) ? null : place + 1,
        media_type_id: medium,
        genre_id: random.chance(0.02) ? null : genre,
        composer: random.chance(0.25) ? null : composer,
        milliseconds,
        bytes: random.chance(0.01) ? null : milliseconds * random.between(16, 40),
        unit_price: money(priceInCents(medium)),
      };
    });

  return {
    genre: genres.map((name, index) => ({ genre_id: index + 1, name })),
    media_type: mediaTypes.map((name, index) => ({ media_type_id: index + 1, name })),
    artist,
    album,
    track,
  };
}

/** The last playlist has no name and no tracks. */
function makePlaylists(random: Random, scaled: Scaled, tracks: number) {
  const playlist = rows(scaled(18), (playlist_id) => ({
    playlist_id,
    name: playlist_id === scaled(18) ? null : title(random),
  }));
  const playlist_track = playlist.slice(0, -1).flatMap(({ playlist_id }) => {
    const size = playlist_id % 6 === 1 ? random.between(1000, 3000) : random.between(5, 80);
    const chosen = new Set(rows(size, () => random.between(1, tracks)));
    return [...chosen].map((track_id) => ({ playlist_id, track_id }));
  });
  return { playlist, playlist_track };
}

/** One general manager, over leads, over support agents. Every twelfth customer has no agent. */
function makePeople(random: Random, scaled: Scaled) {
  const staff = scaled(8);
  const lastLead = 1 + Math.ceil(staff / 4);
  const position = (id: number): { title: string; reports_to: number | null } => {
    if (id === 1) return { title: 'General Manager', reports_to: null };
    if (id <= lastLead) return { title: 'Support Lead', reports_to: 1 };
    return { title: 'Support Agent', reports_to: random.between(2, lastLead) };
  };
  const employee = rows(staff, (employee_id) => ({
    employee_id,
    ...contact(random, `staff${employee_id}`),
    ...position(employee_id),
    birth_date: daysInto(1965, random.between(0, 30 * 365)),
    hire_date: daysInto(2015, random.between(0, 6 * 365)),
  }));
  const customer = rows(scaled(59), (customer_id) => ({
    customer_id,
    ...contact(random, `customer${customer_id}`),
    company: random.chance(0.2) ? companyName(random) : null,
    support_rep_id: customer_id % 12 === 0 ? null : random.between(lastLead + 1, staff),
  }));
  return { employee, customer };
}

/** Five years of invoices, each the sum of its lines. The last customer has bought nothing. */
function makeSales(
  random: Random,
  scaled: Scaled,
  { track }: ReturnType<typeof makeCatalogue>,
  { customer }: ReturnType<typeof makePeople>,
) {
  const buyers = customer.slice(0, -1);
  const days = rows(scaled(412), () => random.between(0, 5 * 365)).sort((a, b) => a - b);
  const sales = days.map((day, index) => ({
    invoice_id: index + 1,
    day,
    buyer: random.pick(buyers),
    items: rows(random.between(1, 9), () => ({
      track: random.pick(track),
      quantity: random.chance(0.05) ? 2 : 1,
    })),
  }));

  const invoice = sales.map(({ invoice_id, day, buyer, items }) => ({
    invoice_id,
    customer_id: buyer.customer_id,
    invoice_date: daysInto(2021, day),
    billing_address: buyer.address,
    billing_city: buyer.city,
    billing_state: buyer.state,
    billing_country: buyer.country,
    billing_postal_code: buyer.postal_code,
    total: money(
      items.reduce((sum, item) => sum + priceInCents(item.track.media_type_id) * item.quantity, 0),
    ),
  }));
  const invoice_line = sales
    .flatMap(({ invoice_id, items }) => items.map((item) => ({ invoice_id, ...item })))
    .map(({ invoice_id, track: { track_id, unit_price }, quantity }, index) => ({
      invoice_line_id: index + 1,
      invoice_id,
      track_id,
      unit_price,
      quantity,
    }));
  return { invoice, invoice_line };
}
