// Each exported type, as a user would name it. This file is type-checked, and never run.
import type { PGlite } from '@electric-sql/pglite';
import type * as B from 'bilevel';
import { arg, createService, desc, field, GraphError, memoryStore, t } from 'bilevel';
import { type AutoGraph, type AutoGraphOptions, type AutoNode, autoGraph } from 'bilevel/auto';
import { type Format as EdnFormat, ednFormat } from 'bilevel/edn';
import {
  type Format,
  type GraphQLRouteOptions,
  graphqlRoute,
  type HealthOptions,
  type RouteLimits,
  type UploadLimits,
} from 'bilevel/http';
import {
  type FieldNumbers,
  type Format as ProtobufFormat,
  type ProtobufFormatOptions,
  protobufFormat,
} from 'bilevel/protobuf';
import { type Query, type QuerySelection, type QueryValue, q } from 'bilevel/query';
import type { RedisClient } from 'bilevel/redis';
import type { OpenTelemetryOptions } from 'bilevel/telemetry';
import type { Fixtures, RootFixture, RowFixture, SelfFixture } from 'bilevel/testing';
import type { Pool } from 'pg';
import { Book, Books, copyBook, Found, high, initial, Named, owner, Range } from './graph.ts';
import { author, Binding, Details, low, mentor, rating, signedIn } from './low.ts';

type Low = typeof low;
type Declared = {
  userId: B.OptionalType<B.ScalarType<'int'>>;
  isEditor: B.OptionalType<B.ScalarType<'boolean'>>;
};
type Context = B.ContextOf<typeof high>;

/** Compiles only if the value has the type. */
declare function is<T>(value: T): void;
/** Some value of the type. */
declare function a<T>(): T;

// Types of values.
is<B.ScalarType>(t.decimal);
is<B.EnumType<'PAPERBACK' | 'HARD'>>(Binding);
is<B.ListType<B.ScalarType<'int'>>>(t.list(t.int));
is<B.RecordType<{ pages: typeof t.int }>>(Details);
is<B.Argument<typeof t.int>>(arg(t.int, { default: 1 }));
is<B.InputType<B.InputFields<{ from: B.Argument<typeof t.decimal> }>>>(Range);
is<B.Directive<{ team: typeof t.string }>>(owner);
is<B.ValueOf<typeof Details>>({ pages: 1, isbn: null });
is<{ pages: number; isbn: string | null }>(a<B.ValueOf<typeof Details>>());

// Handles.
is<B.Bool>(a<B.Handle<typeof t.boolean>>());
is<B.Int>(a<B.Handle<typeof t.int>>());
is<B.BigInteger>(a<B.Handle<typeof t.bigInt>>());
is<B.Float>(a<B.Handle<typeof t.float>>());
is<B.Decimal>(a<B.Handle<typeof t.decimal>>());
is<B.Text>(a<B.Handle<typeof t.string>>());
is<B.CalendarDate>(a<B.Handle<typeof t.date>>());
is<B.Time>(a<B.Handle<typeof t.time>>());
is<B.DateTime>(a<B.Handle<typeof t.dateTime>>());
is<B.LocalDateTime>(a<B.Handle<typeof t.localDateTime>>());
is<B.Interval>(a<B.Handle<typeof t.interval>>());
is<B.Uuid>(a<B.Handle<typeof t.uuid>>());
is<B.Bytes>(a<B.Handle<typeof t.bytes>>());
is<B.Json>(a<B.Handle<typeof t.json>>());
is<B.Upload>(a<B.Handle<typeof t.upload>>());
is<B.Scalar<'date'>>(a<B.DateTime>().toDate());
is<B.Enum<'PAPERBACK' | 'HARD'>>(a<B.Handle<typeof Binding>>());
is<B.Optional<B.Float>>(a<B.Int>().div(2));
is<B.List<B.Row<Low, 'book'>>>(high.root.book);
is<B.Optional<B.RowOf<'book'>>>(high.root.book.find(1));
is<B.NodeHandle<'Book'>>(Book.from(a<B.Row<Low, 'book'>>()));
is<B.Operand>({ count: high.root.book.count(), all: [1, null] });
is<B.Sorted>(desc(a<B.Int>()));
is<B.Defined<[B.RecordType<{ title: typeof t.string }>], typeof t.string>>(initial);

// The low graph. A declaration file spells rows and roots with TableRow and LowRoot.
is<B.Table<'authors'>>(author);
is<B.Source<typeof rating.columns, 'book_id'>>(rating);
is<B.Link<'one', 'author'>>(mentor);
is<B.RootValue<typeof t.boolean>>(signedIn);
is<B.LowGraph>(low);
is<B.Root<Low>>(high.root);
is<B.TableRow<'book', { low: { graph: Low } }>>(a<B.Row<Low, 'book'>>());
is<B.LowRoot<{ low: { graph: Low } }>>(high.root);
is<Promise<{ title: string }[]>>(a<B.Db<Low>>().selectFrom('book').select('title').execute());
is<Promise<{ copies: number }[]>>(
  a<B.Db<Low, 'billing'>>().selectFrom('billing.sale').select('copies').execute(),
);

// The high graph.
is<B.HighGraph<Low, Declared>>(high);
is<B.AnyHighGraph>(high);
is<B.GraphNode<'Book', 'book', Low, Declared>>(Book);
is<B.GraphInterface<'Named', B.RecordType<{ name: typeof t.string }>, Low>>(Named);
is<B.GraphUnion<'Found'>>(Found);
is<B.GraphConnection<B.Row<Low, 'book'>, B.RowOf<'book'>>>(Books);
is<B.Field>(field({ description: 'One.' }, 1));
is<B.Mutation>(copyBook);
is<{ code: string; constraint: string | undefined; fields: readonly string[] }>(a<B.Violation>());
is<B.GlobalIdCodec>({ encode: (_type, key) => key, decode: (id) => ({ key: id }) });
is<readonly B.Problem[]>(new GraphError([{ where: 'Book.title', message: 'Wrong.' }]).problems);
is<Partial<Record<'expression' | 'expected' | 'found' | 'fix', string>>>(
  a<Pick<B.Problem, 'expression' | 'expected' | 'found' | 'fix'>>(),
);

// The service.
const service: B.Service<Context> = createService(high);
is<B.DatabaseClient>(a<Pool>());
is<B.DatabaseClient>(a<PGlite>());
is<B.DatabaseSession>({
  role: 'member',
  settings: { a: 1, b: 'b', c: true, d: null, e: undefined },
});
is<B.CacheStore>(memoryStore());
is<B.CacheOptions>({ store: memoryStore(), maxTtl: 1, directive: true, version: '', timeoutMs: 1 });
is<B.ServiceLimits>({ maxDepth: 10, timeoutMs: Infinity });
is<B.Logger>(console);
is<B.RequestHooks>({ load: (event: B.LoadEvent) => (error) => console.log(event.sql, error) });
is<B.ServiceHooks>((request) => ({ response: () => console.log(request.operationName) }));
is<B.ServiceOptions>({ prepare: false });
is<B.GraphQLRequest<Context>>({ query: '', operationName: null, variables: null, context: {} });
is<Promise<B.GraphQLResponse<{ n: number }>>>(service.execute<{ n: number }>({ query: '' }));
is<Promise<B.JsonResponse>>(service.executeJson({ query: '' }));
is<B.Explanation>(service.explain({ query: '' }));

// The other entry points.
const options: AutoGraphOptions<{ id: typeof t.int }> = { context: { id: t.int } };
is<Promise<AutoGraph<{ id: typeof t.int }>>>(autoGraph(a<Pool>(), options));
is<AutoNode>(a<AutoGraph>().node('Film'));
is<Format[]>([a<EdnFormat>(), a<ProtobufFormat>(), ednFormat(), protobufFormat()]);
is<FieldNumbers>({ version: 1, types: { Album: { 'title: String': 1 } } });
is<ProtobufFormatOptions>({ numbers: a<FieldNumbers>() });
is<RouteLimits>({ maxBodyBytes: 1, maxBatchSize: 1, maxBatchBytes: 1 });
is<UploadLimits>({ maxBytes: 1, maxFiles: 1 });
is<HealthOptions>({ ready: () => a<Pool>().query('select 1'), timeoutMs: 1, logger: console });
graphqlRoute(service, a<GraphQLRouteOptions<Context, { Variables: { userId: number } }>>());
is<Query>(q.query([a<QuerySelection>()]));
is<QueryValue>({ all: [null, true, 1, 1n, '', new Date(), new Uint8Array(), q.enum('A')] });
is<RedisClient>({ isReady: true, sendCommand: async (args: string[]) => args });
is<OpenTelemetryOptions>({ operationNames: ['Home'] });
is<Fixtures<typeof Book>>({ self: { title: '' }, args: {}, context: { userId: 1 }, root: {} });
is<SelfFixture<typeof Book>>({ price: 2, author: { mentor: null } });
is<RowFixture<Low, 'author'>>({ books: [{ binding: 'HARD' }] });
is<RootFixture<Low>>({ tag: [{ name: 'sea' }], signedIn: true });

// These fail if the types above have quietly become `any`.
// @ts-expect-error A Text is not an Int.
is<B.Int>(a<B.Row<Low, 'book'>>().title);
// @ts-expect-error The context's userId is a number.
service.execute({ query: '', context: { userId: 'one' } });
// @ts-expect-error There is no such table.
high.node('Shelf', 'shelf');
