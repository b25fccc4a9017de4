import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';
import { expect, it } from 'vitest';

/** All that is public. Whatever is added here has to keep working in every later release. */
const entryPoints = {
  '.': {
    values: `
      ClientError GraphError JsonNumber arg asc createService define desc directive each field
      highGraph ifSome if_ literal lowGraph many maybe memoryStore one rootValue source t table text
      and cond greatest least match now or range tableFunction walk`,
    types: `
      Bool CacheOptions CacheStore ContextOf DatabaseClient DatabaseSession Db Decimal Directive Enum Explanation Field Float GlobalIdCodec
      GraphConnection GraphInterface
      GraphNode GraphQLRequest GraphQLResponse GraphUnion Handle HighGraph InputType Int
      JsonResponse JsonStream LiveFeed LiveOptions Link List ListType LoadEvent Logger LowGraph Mutation NodeHandle Operand Optional OptionalType
      Problem Root RootValue Row RequestHooks Scalar Service ServiceHooks ServiceLimits ServiceOptions Source Table Text ValueOf Violation
      AnyHighGraph Argument BigInteger Bytes CalendarDate DateTime Defined EnumType InputFields Interval Json
      LocalDateTime LowRoot RecordType RowOf ScalarType Sorted TableRow Time Upload Uuid
      After FieldReference FieldReferences GeneratedMutation TableFunction
      HookEnd HookScope PerRequest`,
  },
  './auto': { values: 'autoGraph', types: 'AutoGraph AutoGraphOptions AutoNode' },
  './env': { values: 'loadEnv poolConfig', types: 'PoolConfig' },
  './http': {
    values: 'drain graphqlRoute healthRoutes',
    types:
      'ConnectionInfo Format GraphQLRouteOptions HealthOptions RouteLimits UploadLimits WebSocketTransport',
  },
  './ws': { values: 'graphqlWs ignoreOtherUpgrades', types: '' },
  './jwt': { values: 'jwtAuth', types: 'JwtAuth JwtContext' },
  './query': { values: 'fromGraphQL q toGraphQL', types: 'Query QuerySelection QueryValue' },
  './edn': { values: 'ednFormat fromEdn toEdn', types: 'Format' },
  './protobuf': {
    values: 'fromProtobuf protobufFormat toProtobuf',
    types: 'FieldNumbers Format ProtobufFormatOptions',
  },
  './federation': {
    values:
      'external inaccessible interfaceObject key override provides requires resolveEntity shareable subgraph tag',
    types: 'SubgraphOptions',
  },
  './redis': { values: 'redisFeed redisStore', types: 'RedisClient' },
  './replication': { values: 'replicationFeed', types: 'ReplicationFeedOptions' },
  './telemetry': { values: 'openTelemetry', types: 'OpenTelemetryOptions' },
  './testing': {
    values: 'checkTwin evaluate evaluateAsync needs standIn testService',
    types:
      'Fixtures RootFixture RowFixture SelfFixture StandIn TestRows TestServiceOptions TwinOptions',
  },
};

const root = fileURLToPath(new URL('..', import.meta.url));
const manifest = JSON.parse(readFileSync(`${root}package.json`, 'utf8'));
const sorted = (names: string) => (names.match(/\S+/g) ?? []).sort();

/** The names in a file that holds nothing but `export { … } from`, so that none can slip by. */
function exportsOf(path: string) {
  const file = ts.createSourceFile(path, readFileSync(path, 'utf8'), ts.ScriptTarget.Latest);
  return file.statements.flatMap((statement) => {
    const clause = ts.isExportDeclaration(statement) ? statement.exportClause : undefined;
    if (!clause || !ts.isNamedExports(clause)) throw new Error(`${path} must list its exports.`);
    return clause.elements.map(({ name }) => name.text);
  });
}

it('lists every entry point of the package', () => {
  expect(Object.keys(manifest.exports)).toEqual([...Object.keys(entryPoints), './package.json']);
});

it.each(Object.entries(entryPoints))('lists the exports of %s', async (entry, expected) => {
  const path = root + manifest.exports[entry].default.replace(/^\.\/dist(.*)\.js$/, 'src$1.ts');
  const values = Object.keys(await import(path)).sort();
  const types = exportsOf(path).filter((name) => !values.includes(name));
  expect(values).toEqual(sorted(expected.values));
  expect(types.sort()).toEqual(sorted(expected.types));
});
