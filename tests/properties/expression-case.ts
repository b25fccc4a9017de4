// Puts a random expression into a graph, and says what the response must be.
import * as bilevel from 'bilevel';
import { apart } from './expression-calls.ts';
import { Generator, request } from './expression-generator.ts';
import { inRule } from './expression-reuse.ts';
import { combine, type Form, method, type Sample, type Scope } from './expression-sample.ts';
import { type Any, compare, isScalar, mapValues, typeOf } from './expression-types.ts';
import { digest, shown } from './expression-views.ts';
import { rows, tables } from './expression-world.ts';

const { each, field, highGraph, literal, now } = bilevel as Any;

/** Where an expression goes, by kind. Beyond a field, the database works it out for a whole table. */
export const PLACES = {
  field: ['root', 'field', 'repeated', 'field'],
  filter: ['filter'],
  order: ['order'],
  cursor: ['cursor', 'page'],
  rule: ['nodeRule', 'fieldRule'],
  aggregate: ['sum', 'max'],
};

/** How the graph gets its lists of rows. */
export interface Setting {
  readonly hasDatabase: boolean;
  /** Whether a filter in SQL narrows each table, after which the process may load it. */
  readonly isNarrowed?: boolean;
  /** Whether a function with no twin takes every list into the process. */
  readonly isApart?: boolean;
}

const values = { ...request.args, ...request.context, now: request.now };

/** With `wanted`, the expression has that form at its top, and is in a place of that kind. */
export function caseOf(tape: readonly number[], depth: number, wanted?: [Form, string]) {
  const g = new Generator(tape);
  const over = g.pick(['book', 'author', 'copy', 'author', 'book', 'shelf']);
  let own = g.anyType();
  for (let tries = 0; wanted && !wanted[0].gives(own); tries++) own = anotherType(g, tries);
  const drawnPlace = g.pick(wanted ? PLACES[wanted[1]] : Object.values(PLACES).flat());
  const place = drawnPlace === 'page' && own[0] !== '*' ? 'cursor' : drawnPlace;
  const make = (scope: Scope) =>
    wanted ? g.by(wanted[0], own, scope, depth) : g.of(own, scope, depth);
  const { sample, type, rule, parents } = placed(g, place, over, own, make);
  const view = shown(type);
  const valueFor = (self?) =>
    place === 'fieldRule' && !rule?.run(values)(self)
      ? null
      : view.run(sample.run({ ...values, self }));
  const isPaged = PLACES.cursor.includes(place);
  return {
    size: sizeOf(rule ?? sample, own),
    text: `${place} of ${over}: ${rule?.text ?? sample.text}`,
    ...{
      named: g.named,
      opaque: g.opaque,
      drawn: g.drawn,
      place,
      isPaged,
      selection: view.selection,
    },
    /** The rows that have the field `value`. Without them, the root has it. */
    parents: parents && { table: over, rows: parents.run(values) },
    expected: parents ? parents.run(values).map(valueFor) : valueFor(),
    graph(low, { hasDatabase, isNarrowed, isApart }: Setting) {
      const high = highGraph(low, { context: mapValues(request.contextTypes, typeOf) });
      const idOf = (table: string) => (row) => row[tables[table].key[0]];
      const declared = {};
      // Made inside each callback: one made outside has the build search this suite's sources.
      const handles = () => ({
        ...declared,
        ...{ high, root: high.root, now, hasDatabase },
        whole: (list, table) => (isNarrowed ? list.filter((row) => idOf(table)(row).gt(0)) : list),
        own: (list, table) => (isApart ? apart(list, idOf(table)) : list),
        // Rules and other fields do not have the field's arguments.
        ...mapValues(request.argTypes, (of, name) => literal(request.args[name], typeOf(of))),
        ...mapValues(request.contextTypes, (_, name) => high.context[name]),
      });
      for (const [name, declare] of g.declarations) declared[name] = declare(handles);
      const nodes = {};
      const nodeOf = (table: string) => nodes[table];
      for (const table of Object.keys(tables).filter((name) => type.includes(name))) {
        nodes[table] = high.node(`Item_${table}`, table);
        nodes[table].fields((self) => mapValues(shown(table).selection, (_, name) => self[name]));
      }
      if (place === 'nodeRule') nodes[over].rule((self) => rule?.build(inRule(handles()))(self));
      const paged = isPaged && pagedAs(high, type, nodes);
      const value = (self?) =>
        field(
          {
            args: mapValues(request.argTypes, typeOf),
            ...(place === 'fieldRule' && { rule: rule?.build(handles())(self) }),
          },
          ({ two, word, nothing, numbers }) => {
            const handle = sample.build({ ...handles(), two, word, nothing, numbers, self });
            return paged ? paged.from(handle) : view.build(handle, nodeOf);
          },
        );
      if (!parents) return { high, reference: high.query(() => ({ value: value() })).value };
      const Parent = high.node('Parent', over);
      high.query(() => ({ parents: Parent.from(parents.build(handles())) }));
      return { high, reference: Parent.fields((self) => ({ value: value(self) })).value };
    },
  };
}

/** Roughly what it costs to plan: each part of a value that is read has a copy of the expression. */
function sizeOf({ text }: Sample, type: string): number {
  const copies = 3 ** (type.split('place').length - 1) * 1.5 ** (type.split(/\*|group/).length - 1);
  return text.split('(').length * copies;
}

/** A tape that has run out gives the same type for ever, so these go by the count of tries too. */
function anotherType(g: Generator, tries: number): string {
  const items = [
    'int',
    'str',
    'bool',
    'rec',
    'instant',
    'clock',
    'date',
    'span',
    'author',
    'shelf',
  ];
  const made = ['group(int,book)', 'group(?str,book)', 'group(pair,author)', 'place(book)'];
  const all = [...items, 'book', ...made, 'group(int,group(bool,book))', 'step(book)'];
  const types = ['', '?', '*', '*?'].flatMap((prefix) => all.map((item) => prefix + item));
  return tries < 30 ? g.anyType() : types[(tries + g.pick([...types.keys()])) % types.length];
}

function pagedAs(high, type: string, nodes) {
  if (type !== '*rec') return high.connection(nodes[type.slice(1)]);
  const Entry = high.node('Entry', typeOf('rec'));
  Entry.fields(({ n, s, xs }) => ({ n, s, xs }));
  return high.connection(Entry);
}

interface Placed {
  readonly sample: Sample;
  readonly type: string;
  /** A function of a row. */
  readonly rule?: Sample;
  readonly parents?: Sample;
}

function placed(g: Generator, place: string, over: string, own: string, make): Placed {
  const all = g.all(over);
  const digested = (type: string, sample: Sample) =>
    combine('digest', [sample], digest(type).build, digest(type).run);
  const number = () => g.lambda(over, {}, (scope) => digested(own, make(scope)));
  const test = () => {
    const key = number();
    const wanted = key.run(values)(g.pick(rows[over]));
    return combine(
      `is[${wanted}]`,
      [key],
      (of) => (row) => of(row).eq(wanted),
      (of) => (row) => of(row) === wanted,
    );
  };
  const type = `*${over}`;
  switch (place) {
    case 'root':
      return { sample: make({}), type: own };
    case 'field':
      return { sample: make({ self: over }), type: own, parents: all };
    case 'repeated': {
      const parents = method(
        'flatMap',
        [g.all('profile'), g.lambda('profile', {}, () => all)],
        (list, to) => list.flatMap(to),
      );
      return { sample: make({ self: over }), type: own, parents };
    }
    case 'filter':
      return { sample: method('filter', [all, test()], (list, of) => list.filter(of)), type };
    case 'nodeRule': {
      const rule = test();
      return { sample: { ...all, run: () => rows[over].filter(rule.run(values)) }, type, rule };
    }
    case 'fieldRule':
      return { sample: g.leaf('int', { self: over }), type: 'int', rule: test(), parents: all };
    case 'order':
    case 'cursor': {
      const [by, key] = isScalar(own) ? [own, g.lambda(over, {}, make)] : ['int', number()];
      const run = (list, of) => list.toSorted((a, b) => compare(by, of(a), of(b)));
      return { sample: method('orderBy', [all, key], run), type };
    }
    case 'page': {
      if (tables[own.slice(1)]) return { sample: make({}), type: own };
      const { build, run } = digest(own.slice(1));
      const entry = (n) => ({ n, s: null, xs: [] });
      const sample = combine(
        'entries',
        [make({})],
        (list) => each(list, (item) => entry(build(item))),
        (list) => list.map((item) => entry(run(item))),
      );
      return { sample, type: '*rec' };
    }
    case 'sum': {
      const run = (list, of) => list.reduce((sum, row) => sum + of(row), 0);
      return { sample: method('sum', [all, number()], run), type: 'int' };
    }
  }
  // One row at a time, so that each row's own value shows.
  const [key] = tables[over].key;
  const same = (x) => (y) => x[key] === y[key];
  const sample = combine(
    'eachMax',
    [all, number()],
    (list, of) => each(list, (x) => list.filter((y) => y[key].eq(x[key])).max(of)),
    (list, of) => list.map((x) => Math.max(...list.filter(same(x)).map(of))),
  );
  return { sample, type: '*?int' };
}
