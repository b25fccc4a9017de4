// The conditions, keys and steps from which random lists of words are made.
import * as bilevel from 'bilevel';
import fc from 'fast-check';
import type { Any } from './expression-types.ts';
import { folded } from './plan-world.ts';

const { and, asc, cond, desc, each, greatest, if_, ifSome, least, match, or, text, walk } =
  bilevel as Any;

// Each piece is a function of a word and of `{ shelf, third, context }`, and prints as its source.
export const oneOf = (...pieces: Any[]) => fc.noBias(fc.constantFrom(...pieces));

export const test = oneOf(
  (w) => w.mail.eq('ADA@x'),
  (w) => w.mail.ne('bo@X'),
  (w) => w.mail.in(['CY@X', 'bo@x']),
  (w, { context }) => w.mail.eq(context.mail),
  (w, { shelf }) => w.mail.eq(shelf.mail),
  (w, { shelf }) => w.mail.ne(shelf.mail),
  (w) => w.mail.eq(w.shelf.mail),
  (w) => w.shelf.mail.eq('BO@x'),
  (w) => w.shelf.mail.ne('ada@x'),
  (w) => ifSome(w.numbered, (other) => other.mail.eq(w.mail), false),
  (w) => w.code.eq('a'),
  (w) => w.code.endsWith('b'),
  (w) => w.note.eq(w.text),
  (w) => w.text.lower().eq('é'),
  (w) => w.text.lt('a'),
  (w) => w.mail.orElse('bo@x').eq('BO@x'),
  (w) => w.login.eq('ADA@x'),
  (w) => w.login.orElse('bo@x').eq('BO@x'),
  (w) => ifSome(w.login, (login) => login.lt('BP'), false),
  (w) => w.padded.in(['a', 'ab ']),
  (w) => w.padded.eq(w.code),
  (w) => w.ip.lt('9.0.0.0'),
  (w, { shelf }) => w.ip.gte(shelf.ip),
  (w) => w.shelf.ip.gt(w.ip),
  (w) => w.peers.max((peer) => peer.ip).eq('12.0.0.1/32'),
  (w) => w.weight.eq(0.150000001),
  (w) => w.weight.in([0.2, 0.100000001]),
  (w, { shelf }) => w.weight.lt(shelf.weight),
  (w, { shelf }) => w.weight.eq(shelf.weight),
  (w, { shelf }) => w.login.eq(shelf.mail.upper()),
  (w, { shelf }) => w.login.eq(shelf.mail),
  (w, { shelf }) => w.padded.eq(shelf.label),
  (w) => w.padded.eq(w.shelf.label),
  (w) => w.login.eq(w.shelf.mail),
  (w) => ifSome(w.numbered, (other) => other.ip.eq(w.ip), false),
  (w) => w.shelf.weight.gt(0.2),
  (w) => ifSome(w.numbered, (other) => other.weight.eq(0.150000001), false),
  (w) => w.mail.in([w.shelf.mail, 'CY@X']),
  (w) => w.shelf.mail.startsWith('Ada'),
  (w) => w.tags.some((tag) => tag.eq('b')),
  (w) => w.n.gt(1),
  (w) => w.n.plus(1).eq(2).not(),
  (w) => w.shelf.size.gt(1),
  (w, { shelf }) => w.n.gte(shelf.size),
  (w, { shelf }) => w.n.eq(shelf.size.plus(1)),
  (w) => w.peers.some((peer) => peer.mail.eq('CY@x')),
  (w, { third }) => third(w.id).ne(1),
  (w) => match(w.mail, { 'ADA@x': true, 'cy@X': w.id.gt(3) }, false),
  (w) => match(w.login, { 'BO@x': true }, false),
  (w) => cond([w.mail.eq('BO@x'), w.code.eq('a')], [w.ip.lt('9.0.0.0'), true], false),
  (w) => or(w.login.eq('CY@x'), and(w.note.isNotNull(), w.padded.eq('a'))),
  (w) => ifSome([w.login, w.numbered], (login, other) => other.login.eq(login), false),
  (w) => w.ip.between('4.0.0.0', '12.0.0.0'),
  (w) => w.text.between('B', 'b'),
  (w) => least(w.ip, w.shelf.ip).lt('8.0.0.0'),
  (w) => greatest(w.text, w.note).eq('b'),
  (w) => w.mail.slice(0, 2).eq('bo'),
  (w) => w.mail.indexOf('X').gt(0),
  (w) => w.mail.replaceAll('X', 'x').eq('ada@x'),
  (w) => w.mail.split('@').some((part) => part.eq('x')),
  (w) => w.text.padStart(2, '😀').matches(/^😀\p{Lu}/u),
  (w) => w.text.search('b', 'simple'),
  (w) => folded(w.mail).eq('ada@x'),
  (w) =>
    w.peers
      .distinct((peer) => peer.mail)
      .count()
      .eq(2),
  (w) => w.peers.groupBy((peer) => peer.login).some((group) => group.key.eq('BO@x')),
  (w) =>
    w.peers
      .positions()
      .some((own) => ifSome(own.previous, (other) => other.mail.eq('ADA@x'), false)),
  (w) => walk(w, (from) => from.numbered).some(({ row }) => row.mail.eq('bo@X')),
);

const key = oneOf(
  (w) => w.text,
  (w) => w.mail,
  (w) => w.code,
  (w) => w.mood,
  (w) => w.note,
  (w) => w.n,
  (w) => w.ip,
  (w) => w.login,
  (w) => w.padded,
  (w) => w.weight,
  (w) => w.shelf.ip,
  (w) => w.mail.orElse('b'),
  (w) => w.login.orElse('b'),
  (w) => w.peers.min((peer) => peer.ip),
  (w, { third }) => if_(third(w.id).eq(0), w.ip, w.shelf.ip),
  (w, { third }) => if_(third(w.id).eq(0), 'none', w.ip),
  (w) => w.shelf.label,
  (w) => w.shelf.mail,
  (w) => w.note.orElse('b'),
  (w) => ifSome(w.note, (note) => text`${note}!`),
  (w, { third }) => if_(third(w.id).eq(0), w.text, w.note),
  (w, { third }) => third(w.id),
  (w, { third }) => third(w.id),
  (w, { third }) => cond([third(w.id).eq(0), w.text], [w.id.gt(4), w.note], w.shelf.label),
  (w) => least(w.text, w.note),
  (w) => greatest(w.ip, w.shelf.ip),
  (w) => w.text.padEnd(2, '😀'),
  (w) => folded(w.mail),
  (w) => ifSome(w.peers.last(), (peer) => peer.text),
  (w) => each(w.peers, (peer) => peer.note).join(''),
);

/** Each gives words again, and gets a key and a condition that are functions of one. */
const reshaping = oneOf(
  (list) => list.reverse(),
  (list, by) => list.distinct(by),
  (list, by) => list.groupBy(by).flatMap(({ items }) => items),
  (list, by) =>
    list.groupBy((w) => ({ own: by(w), code: w.code })).flatMap(({ items }) => items.take(1)),
  (list, by, passes) =>
    list
      .groupBy(by)
      .filter(({ items }) => items.some(passes))
      .flatMap(({ items }) => items),
  (list, by) =>
    list
      .groupBy(by)
      .orderBy((group) => desc(group.key))
      .take(2)
      .flatMap(({ items }) => items),
  (list, by) => list.groupBy((w) => w.code).flatMap(({ items }) => items.orderBy(by).take(2)),
  (list, by) =>
    list
      .groupBy((w) => w.mood)
      .flatMap(({ items }) => items.groupBy(by).take(1))
      .flatMap(({ items }) => items),
  (list) =>
    list
      .groupBy((w) => w.mail)
      .filter(({ key }) => key.ne('ADA@x'))
      .flatMap(({ items }) => items),
  (list) =>
    list
      .groupBy((w) => w.ip)
      .filter(({ key }) => key.lt('9.0.0.0'))
      .flatMap(({ items }) => items),
  (list, _, passes) =>
    each(
      list.positions().filter(({ previous }) => ifSome(previous, passes, true)),
      ({ item }) => item,
    ),
  (list, by) =>
    each(
      list.positions().orderBy(({ next }) => ifSome(next, by)),
      ({ item }) => item,
    ),
  (list, by) => list.positions().flatMap(({ soFar }) => soFar.orderBy(by).take(1)),
  (list, _, passes) =>
    each(
      list.positions().filter(({ soFar }) => soFar.filter(passes).count().lt(2)),
      ({ item }) => item,
    ),
  (list, _, passes) =>
    each(
      list.take(2).flatMap((w) => walk(w, (from) => from.peers.filter(passes))),
      ({ row }) => row,
    ),
  (list) =>
    each(
      list.flatMap((w) => walk(w, (from) => from.numbered, { maxDepth: 2 })),
      ({ row }) => row,
    ),
);

const sortKey = fc.tuple(key, oneOf(asc, desc), oneOf('first', 'last'));

export const step = fc.oneof(
  fc.tuple(fc.constant('filter'), test),
  fc.tuple(oneOf('and', 'or'), test, oneOf(0, 1)),
  fc.tuple(fc.constant('orderBy'), fc.array(sortKey, { minLength: 1, maxLength: 3 })),
  fc.tuple(fc.constant('orderBy'), fc.array(sortKey, { minLength: 1, maxLength: 1 })),
  fc.tuple(oneOf('take', 'take', 'skip'), oneOf(1, 3, 6)),
  fc.tuple(oneOf('opaque', 'opaque', 'opaque', 'flatMap', 'concat')),
  { arbitrary: fc.tuple(reshaping, key, test), weight: 3 },
);

export function apply(list, [kind, given, other], around) {
  if (typeof kind === 'function')
    return kind(
      list,
      (w) => given(w, around),
      (w) => other(w, around),
    );
  const isOther = (w) => around.third(w.id).ne(other ?? 3);
  if (kind === 'filter') return list.filter((w) => given(w, around));
  if (kind === 'and' || kind === 'or')
    return list.filter((w) => given(w, around)[kind](isOther(w)));
  if (kind === 'opaque') return list.filter(isOther);
  if (kind === 'flatMap') return list.flatMap((w) => w.peers);
  if (kind === 'concat') return list.concat(around.shelf.words);
  if (kind !== 'orderBy') return list[kind](given);
  return list.orderBy((w) =>
    given.map(([of, direction, nulls]) => direction(of(w, around), { nulls })),
  );
}
