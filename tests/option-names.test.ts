import {
  arg,
  define,
  directive,
  field,
  highGraph,
  lowGraph,
  many,
  maybe,
  one,
  source,
  t,
  table,
} from 'bilevel';
import { drain, graphqlRoute, healthRoutes } from 'bilevel/http';
import { openTelemetry } from 'bilevel/telemetry';
import { expect, it } from 'vitest';

const columns = { id: t.int };
const low = lowGraph({ tables: { note: table('note', columns, { key: 'id' }) } });
const high = highGraph(low);
const Note = high.node('Note', 'note');
const service = { executeJson: () => Promise.reject(new Error('It is never called.')) };

const cases: [string, string, string, (options: never) => unknown][] = [
  ['table(a)', 'rowsecurity', 'rowSecurity', (o) => table('a', columns, o)],
  ['source(a)', 'loadby', 'loadBy', (o) => source('a', columns, o)],
  ['many(a)', 'thrugh', 'through', (o) => many('a', { id: 'id' }, o)],
  ['lowGraph', 'link', 'links', (o) => lowGraph(o)],
  ['highGraph', 'contexts', 'context', (o) => highGraph(low, o)],
  ['high.node(A)', 'implement', 'implements', (o) => high.node('A', 'note', o)],
  ['high.interface(A)', 'implement', 'implements', (o) => high.interface('A', o)],
  ['high.union(A)', 'directive', 'directives', (o) => high.union('A', [Note], o)],
  ['high.connection(Note)', 'maxPagesize', 'maxPageSize', (o) => high.connection(Note, o)],
  ['high.nodeInterface', 'codecs', 'codec', (o) => high.nodeInterface(o)],
  [
    'high.transform(a)',
    'arg',
    'args',
    (o: object) => high.transform('a', { type: t.int, ...o }, (n) => n),
  ],
  ['field', 'rules', 'rule', (o) => field(o, 1 as never)],
  ['arg', 'defaults', 'default', (o) => arg(t.int, o)],
  ['define', 'SQL', 'sql', (o) => define(o)],
  ['directive(a)', 'arg', 'args', (o: object) => directive('a', { locations: ['OBJECT'], ...o })],
  ['t.input(A)', 'oneof', 'oneOf', (o) => t.input('A', columns, o)],
  ['t.enum(A)', 'directive', 'directives', (o) => t.enum('A', ['B'], o)],
  ['t.record', 'names', 'name', (o) => t.record(columns, o)],
  ['t.scalar(A)', 'serialise', 'serialize', (o: object) => t.scalar({ name: 'A', ...o } as never)],
  ['graphqlRoute', 'allowlist', 'allowList', (o) => graphqlRoute(service, o)],
  ['healthRoutes', 'timeout', 'timeoutMs', (o) => healthRoutes(o)],
  ['drain', 'timeout', 'timeoutMs', (o) => drain({ close() {} }, o)],
  ['openTelemetry', 'operationName', 'operationNames', (o) => openTelemetry(o)],
];

it.each(cases)('%s refuses the option %s', (where, wrong, right, call) => {
  expect(() => call({ [wrong]: true } as never)).toThrow(
    new TypeError(`${where} has no option "${wrong}". Did you mean "${right}"?`),
  );
});

it.each([one, maybe])('refuses a join table for a link to one row', (link) => {
  expect(() => link('a', { id: 'id' }, { through: 'b', on: { id: 'id' } })).toThrow(
    `${link.name}(a) has no options. Only many takes a join table.`,
  );
});

it('lists the options if none is near', () => {
  expect(() => high.node('A', 'note', { rule: true } as never)).toThrow(
    'high.node(A) has no option "rule". It has implements, description, directives.',
  );
});

it('refuses options that are not an object', () => {
  expect(() => table('a', columns, 'id' as never)).toThrow('table(a) takes an object of options');
});
