export type { DatabaseSession } from './database/driver.ts';
export type { LiveFeed } from './database/feed.ts';
export type { Db } from './database/kysely-types.ts';
export type { CacheOptions } from './engine/cache/options.ts';
export { type CacheStore, memoryStore } from './engine/cache/store.ts';
export type { Explanation } from './engine/inspect/explain.ts';
export type { ServiceLimits } from './engine/limits/limits.ts';
export type { LiveOptions } from './engine/live/options.ts';
export type { PerRequest } from './engine/load/request-pools.ts';
export type {
  HookEnd,
  HookScope,
  LoadEvent,
  RequestHooks,
  ServiceHooks,
} from './engine/request/hooks.ts';
export type {
  GraphQLRequest,
  GraphQLResponse,
  JsonResponse,
  JsonStream,
} from './engine/request/request.ts';
export type { Logger } from './engine/respond/errors.ts';
export type { DatabaseClient } from './engine/service.ts';
export { createService, type Service, type ServiceOptions } from './engine/service.ts';
export { define } from './expr/define.ts';
export type { Defined } from './expr/define-types.ts';
export { asc, desc, each, if_, ifSome, literal, text } from './expr/forms.ts';
export type { Handle, Scalar } from './expr/handle-types.ts';
export type { List } from './expr/handles/list-types.ts';
export type {
  BigInteger,
  Bool,
  Bytes,
  Decimal,
  Enum,
  Float,
  Int,
  Json,
  Optional,
  Text,
  Upload,
  Uuid,
} from './expr/handles/scalar-types.ts';
export type {
  CalendarDate,
  DateTime,
  Interval,
  LocalDateTime,
  Time,
} from './expr/handles/time-types.ts';
export { range, walk } from './expr/list-forms.ts';
export { and, cond, greatest, least, match, or } from './expr/logic-forms.ts';
export { now } from './expr/now.ts';
export type { NodeHandle, Operand, RowOf, Sorted } from './expr/operand-types.ts';
export type { GraphInterface, GraphUnion } from './high/declare/abstract-types.ts';
export { field } from './high/declare/field.ts';
export type { Field } from './high/declare/field-types.ts';
export { highGraph } from './high/declare/graph.ts';
export type { AnyHighGraph, ContextOf, HighGraph } from './high/declare/graph-types.ts';
export type { After, GraphNode } from './high/declare/node-types.ts';
export type { FieldReference, FieldReferences } from './high/declare/reference-types.ts';
export type { GeneratedMutation } from './high/mutation/method-types.ts';
export type { Mutation, Violation } from './high/mutation/mutation-types.ts';
export type { GraphConnection } from './high/relay/connection-types.ts';
export type { GlobalIdCodec } from './high/relay/global-id.ts';
export { lowGraph } from './low/graph.ts';
export type { LowGraph, LowRoot, Root, Row, TableRow } from './low/graph-types.ts';
export { type Link, many, maybe, one } from './low/link.ts';
export { type RootValue, rootValue, type Source, source } from './low/source.ts';
export { type Table, table } from './low/table.ts';
export { type TableFunction, tableFunction } from './low/table-function.ts';
export { GraphError, type Problem } from './typecheck/problem.ts';
export { arg } from './types/argument.ts';
export { ClientError } from './types/client-error.ts';
export { type Directive, directive } from './types/directive.ts';
export type { InputFields, InputType } from './types/input.ts';
export { JsonNumber } from './types/json/number.ts';
export { t } from './types/t.ts';
export type {
  Argument,
  EnumType,
  ListType,
  OptionalType,
  RecordType,
  ScalarType,
  ValueOf,
} from './types/type.ts';
