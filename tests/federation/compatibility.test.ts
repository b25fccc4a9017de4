// One test for each of the 15 checks in Apollo's subgraph compatibility suite, under its name there.

import { buildASTSchema, type GraphQLObjectType, parse } from 'graphql';
import { expect, it } from 'vitest';
import { describeEachDatabase } from '../support/databases.ts';
import { inventory, offers, products, setup, users } from './products.ts';
import { compose, entities, supergraph } from './supergraph.ts';

describeEachDatabase("Apollo's compatibility checks", setup, (db) => {
  const { ask, post, called, schema } = supergraph(db, { products, users, inventory, offers });
  const sdlOf = async (name = 'products'): Promise<string> =>
    (await post(name, { query: '{ _service { sdl } }' })).data._service.sdl;
  const find = async (selection: string, all: object[]) => {
    const { query, variables } = entities(selection, all);
    const response = await post('products', { query, variables });
    expect(response.errors).toBeUndefined();
    return response.data._entities;
  };
  const supergraphSdl = async () => {
    const names = ['products', 'users', 'inventory'];
    const all = await Promise.all(names.map(async (name) => [name, await sdlOf(name)]));
    return compose(Object.fromEntries(all)).supergraphSdl;
  };

  it('_service', async () => {
    const own = buildASTSchema(parse(await sdlOf()), { assumeValidSDL: true });
    const fieldsOf = (name: string) =>
      Object.values((own.getType(name) as GraphQLObjectType).getFields())
        .map(
          ({ name, type, args }) =>
            `${name}${args.map((arg) => `(${arg.name}: ${arg.type})`).join('')}: ${type}`,
        )
        .join(', ');
    const expected = {
      Product:
        'id: ID!, sku: String, package: String, variation: ProductVariation, dimensions: ProductDimension, createdBy: User, notes: String, research: [ProductResearch!]!',
      DeprecatedProduct: 'sku: String!, package: String!, reason: String, createdBy: User',
      ProductVariation: 'id: ID!',
      ProductResearch: 'study: CaseStudy!, outcome: String',
      CaseStudy: 'caseNumber: ID!, description: String',
      ProductDimension: 'size: String, weight: Float, unit: String',
      User: 'averageProductsCreatedPerYear: Int, email: ID!, name: String, totalProductsCreated: Int, yearsOfEmployment: Int!, isProlific: Boolean!',
      Inventory: 'id: ID!, deprecatedProducts: [DeprecatedProduct!]!',
      Query:
        'product(id: ID!): Product, deprecatedProduct(sku: String!)(package: String!): DeprecatedProduct',
    };
    for (const [name, fields] of Object.entries(expected)) expect(fieldsOf(name)).toBe(fields);
    expect(db.statements).toEqual([]);
  });

  it('@key (single)', async () => {
    expect(await sdlOf()).toContain('type User @key(fields: "email") {');
    const all = ['bo@example.com', 'ann@example.com'].map((email) => ({
      __typename: 'User',
      email,
    }));
    expect(await find('... on User { name }', all)).toEqual([
      { name: 'Bo New' },
      { name: 'Ann New' },
    ]);
    expect(db.statements).toHaveLength(1);
  });

  it('@key (multi)', async () => {
    expect(await sdlOf()).toContain('type DeprecatedProduct @key(fields: "sku package") {');
    expect(await ask('{ recalled { reason } }')).toEqual({
      data: { recalled: [{ reason: 'Too soft' }, { reason: 'Too loud' }] },
    });
    expect(db.statements).toHaveLength(1);
  });

  it('@key (composite)', async () => {
    expect(await sdlOf()).toContain('type ProductResearch @key(fields: "study { caseNumber }") {');
    const cited = await db.rows(`
      select outcome, json_build_object('description', description) as study
      from research join study on study.id = study_id order by case_number`);
    expect(await ask('{ cited { outcome study { description } } }')).toEqual({ data: { cited } });
    expect(db.statements).toHaveLength(1);
  });

  it('repeatable @key', async () => {
    expect(await sdlOf()).toContain(
      '@key(fields: "id") @key(fields: "sku package") @key(fields: "sku variation { id }") {',
    );
    const all = [
      { id: 'p3' },
      { sku: 'bell', package: '' },
      { sku: 'bell', variation: { id: 'brass' } },
      { sku: 'bell', package: 'box' },
      { sku: 'bell', variation: { id: 'steel' } },
      { id: 'p1' },
    ].map((fields) => ({ __typename: 'Product', ...fields }));
    const ids = ['p3', 'p2', 'p1', 'p1', 'p2', 'p1'];
    expect(await find('... on Product { id }', all)).toEqual(ids.map((id) => ({ id })));
    expect(db.statements).toHaveLength(3);
    expect(await ask('{ onOffer { id } }')).toEqual({
      data: { onOffer: [{ id: 'p2' }, { id: 'p1' }] },
    });
    expect(db.statements).toHaveLength(1);
  });

  it('@requires', async () => {
    const sdl = await sdlOf();
    expect(sdl).toContain(
      'averageProductsCreatedPerYear: Int @requires(fields: "totalProductsCreated yearsOfEmployment")',
    );
    expect(sdl).toContain('"""In whole years."""\n  yearsOfEmployment: Int! @external');
    expect(
      await ask('{ product(id: "p1") { delivery createdBy { averageProductsCreatedPerYear } } }'),
    ).toEqual({
      data: {
        product: { delivery: 'a small van', createdBy: { averageProductsCreatedPerYear: 15 } },
      },
    });
    expect(db.statements).toHaveLength(3);
    // The owner's 120 is sent, and the copy of 121 is not read.
    expect(await ask('{ users { isProlific averageProductsCreatedPerYear } }')).toEqual({
      data: {
        users: [
          { isProlific: false, averageProductsCreatedPerYear: 15 },
          { isProlific: false, averageProductsCreatedPerYear: null },
        ],
      },
    });
    expect(db.statements).toHaveLength(2);
  });

  it('@provides', async () => {
    expect(await sdlOf()).toContain('createdBy: User @provides(fields: "totalProductsCreated")');
    expect(
      await ask('{ product(id: "p1") { createdBy { totalProductsCreated isProlific } } }'),
    ).toEqual({
      data: { product: { createdBy: { totalProductsCreated: 121, isProlific: true } } },
    });
    expect(called).toEqual(['products']);
    expect(db.statements).toHaveLength(1);
    expect(
      await ask(
        '{ deprecatedProduct(sku: "horn", package: "bag") { createdBy { totalProductsCreated } } }',
      ),
    ).toEqual({
      data: { deprecatedProduct: { createdBy: { totalProductsCreated: 120 } } },
    });
    expect(called).toEqual(['products', 'users']);
  });

  it('federated tracing', async () => {
    const header = { 'apollo-federation-include-trace': 'ftv1' };
    expect(await post('products', { query: '{ __typename }' }, header)).toEqual({
      data: { __typename: 'Query' },
      extensions: { ftv1: expect.any(String) },
    });
    const metrics = { captureTraces: true };
    expect(await ask('{ recalled { reason } }', 'al', metrics)).toMatchObject({
      data: { recalled: { length: 2 } },
    });
    expect(db.statements).toHaveLength(1);
    const reason = { responseName: 'reason', type: 'String', parentType: 'DeprecatedProduct' };
    const child = [
      { responseName: '_entities', child: [0, 1].map((index) => ({ index, child: [reason] })) },
    ];
    const nodes = [
      {
        fetch: {
          serviceName: 'inventory',
          trace: { root: { child: [{ responseName: 'recalled' }] } },
        },
      },
      {
        flatten: {
          node: {
            fetch: {
              serviceName: 'products',
              traceParsingFailed: false,
              trace: { root: { child } },
            },
          },
        },
      },
    ];
    expect(metrics).toMatchObject({ queryPlanTrace: { sequence: { nodes } } });
  });

  it('@link', async () => {
    const imports =
      'composeDirective external inaccessible interfaceObject key override provides requires shareable tag';
    const list = imports.replace(/\w+/g, '"@$&"').replaceAll(' ', ', ');
    expect((await sdlOf()).match(/.*specs\.apollo\.dev.*/g)).toEqual([
      `  @link(url: "https://specs.apollo.dev/federation/v2.3", import: [${list}])`,
    ]);
  });

  it('@shareable', async () => {
    expect(await sdlOf()).toContain('type ProductDimension @shareable {');
    expect(await ask('{ product(id: "p1") { dimensions { size weight } } }')).toEqual({
      data: { product: { dimensions: { size: 'small', weight: 1.5 } } },
    });
    expect(db.statements).toHaveLength(1);
  });

  it('@tag', async () => {
    expect(await sdlOf()).toContain('notes: String @tag(name: "internal")');
    expect(await supergraphSdl()).toMatch(/notes: String .*@tag\(name: "internal"\)/);
  });

  it('@override', async () => {
    expect(await sdlOf()).toContain('name: String @override(from: "users")');
    expect(await ask('{ users { name } }')).toEqual({
      data: { users: await db.rows('select name from maker order by email') },
    });
    expect(db.statements).toHaveLength(2);
  });

  it('@inaccessible', async () => {
    expect(await sdlOf()).toContain('unit: String @inaccessible');
    const shown = (schema().getType('ProductDimension') as GraphQLObjectType).getFields();
    expect(Object.keys(shown)).toEqual(['size', 'weight']);
    expect(
      await post('products', { query: '{ product(id: "p2") { dimensions { unit } } }' }),
    ).toEqual({
      data: { product: { dimensions: { unit: 'lb' } } },
    });
  });

  it('@composeDirective', async () => {
    const link = '@link(url: "https://myspecs.dev/myCustomDirective/v1.0", import: ["@custom"])';
    const sdl = await sdlOf();
    expect(sdl).toContain(`  ${link}\n  @composeDirective(name: "@custom")\n`);
    for (const text of [sdl, await supergraphSdl()]) {
      expect(text).toContain(link);
      expect(text).toContain('directive @custom on OBJECT');
      expect(text).toMatch(/type Product(\s+@join.*)*\s+@custom/);
    }
  });

  it('@interfaceObject', async () => {
    expect(await sdlOf()).toContain('type Inventory @interfaceObject @key(fields: "id") {');
    expect(await ask('{ inventories { __typename deprecatedProducts { reason } } }')).toEqual({
      data: {
        inventories: [
          { __typename: 'Warehouse', deprecatedProducts: [{ reason: 'Too loud' }] },
          { __typename: 'Shop', deprecatedProducts: [{ reason: 'Too soft' }] },
        ],
      },
    });
    expect(db.statements.map((sql) => /from "(\w+)"/.exec(sql)?.[1]).sort()).toEqual([
      'retired',
      'shop',
      'warehouse',
    ]);
    expect(
      await ask('{ outlets { __typename ... on Warehouse { city } ... on Shop { street } } }'),
    ).toEqual({
      data: {
        outlets: [
          { __typename: 'Shop', street: 'High Street' },
          { __typename: 'Warehouse', city: 'Oulu' },
        ],
      },
    });
    // For each implementer, one asks which keys it has and one loads those.
    expect(db.statements).toHaveLength(4);
  });
});
