import { expect, it } from 'vitest';
import { schemaBreaks } from './schema-breaks.ts';

const released = `
  directive @owner(team: String! = "core") on FIELD_DEFINITION
  enum Size { SMALL LARGE }
  input Range { from: Int = 0, to: Int }
  input Key { id: Int, name: String }
  interface Named { name: String! }
  type Ship implements Named { name: String! @owner(team: "fleet"), tons: Int }
  type Port { name: String! }
  union Found = Ship | Port
  type Query {
    ships(first: Int = 20, size: Size, tons: Range = { from: 1, to: 9 }): [Ship!]!
    find(key: Key): Found
  }
  type Mutation { sink: Int }`;

it.each([
  ['a new field', 'tons: Int', 'tons: Int, flag: String'],
  ['a new type', 'type Port', 'type Dock { id: ID } type Port'],
  ['a new optional argument', 'size: Size', 'size: Size, last: Int'],
  ['a new argument with a default', 'size: Size', 'size: Size, skip: Int! = 0'],
  ['a new optional input field', 'to: Int', 'to: Int, step: Int = 1'],
  ['a new enum value', 'LARGE', 'LARGE HUGE'],
  ['a new interface', 'type Port', 'type Port implements Named'],
  ['a deprecated field', 'tons: Int', 'tons: Int @deprecated(reason: "Use weight.")'],
  ['a deprecated argument', 'size: Size', 'size: Size @deprecated'],
  ['a description', 'type Port', '"A harbour." type Port'],
  ['a result that is no longer null', 'tons: Int', 'tons: Int!'],
  ['a default in another order', 'from: 1, to: 9', 'to: 9, from: 1'],
])('lets a schema grow by %s', (_, from, to) => {
  expect(released).toContain(from);
  expect(schemaBreaks(released, released.replace(from, to))).toEqual([]);
});

it.each([
  ['a removed field', ', tons: Int', '', 'Ship.tons'],
  ['a field of another type', 'tons: Int', 'tons: Float', 'Ship.tons'],
  ['a result that may now be null', '[Ship!]!', '[Ship!]', 'Query.ships'],
  ['a removed argument', 'size: Size, ', '', 'size'],
  ['a new required argument', 'size: Size', 'size: Size, last: Int!', 'last'],
  ['a removed enum value', ' LARGE', '', 'LARGE'],
  ['a removed member', 'Ship | Port', 'Ship', 'Port'],
  ['a removed interface', ' implements Named', '', 'Named'],
  ['a changed default', '= 20', '= 10', 'Query.ships(first:) was 20, and is 10'],
  ['a removed default', ' = 20', '', 'Query.ships(first:) was 20, and is absent'],
  ['a new default', 'size: Size', 'size: Size = SMALL', 'Query.ships(size:) was absent'],
  ["an input field's changed default", '= 0', '= 1', 'Range.from was 0, and is 1'],
  ['an input that became @oneOf', 'input Key', 'input Key @oneOf', '@oneOf on Key'],
  ["a directive's changed default", '"core"', '"all"', 'The default of @owner(team:)'],
  ["a directive's changed argument", 'team: String!', 'team: ID!', 'The type of @owner(team:)'],
  ["a directive's removed use", ' @owner(team: "fleet")', '', 'on Ship.name is gone'],
  ['another root type', 'enum', 'schema { query: Port, mutation: Mutation } enum', 'query type'],
])('finds %s', (_, from, to, report) => {
  expect(schemaBreaks(released, released.replace(from, to))).toEqual([
    expect.stringContaining(report),
  ]);
});
