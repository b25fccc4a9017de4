export type { CacheOptions } from './engine/cache/options.ts';
export { type CacheStore, memoryStore } from './engine/cache/store.ts';
export type { Logger } from './engine/errors.ts';
export type { Explanation } from './engine/explain.ts';
export type { GraphQLRequest, GraphQLResponse, JsonResponse } from './engine/request.ts';
export { createService, type Service, type ServiceOptions } from './engine/service.ts';
export type { DatabaseSession } from './engine/session.ts';
export { define } from './expr/define.ts';
export { asc, desc, each, if_, ifSome, literal, text } from './expr/forms.ts';
export type {
  Bool,
  Decimal,
  Enum,
  Float,
  Handle,
  Int,
  List,
  Optional,
  Scalar,
  Text,
} from './expr/handle-types.ts';
export type { NodeHandle, Operand } from './expr/operand-types.ts';
export type { GraphInterface, GraphUnion } from './high/abstract-types.ts';
export { field } from './high/field.ts';
export type { Field } from './high/field-types.ts';
export { highGraph } from './high/graph.ts';
export type { ContextOf, HighGraph } from './high/graph-types.ts';
export type { Violation } from './high/mutation/model.ts';
export type { Mutation } from './high/mutation/mutation-types.ts';
export type { GraphNode } from './high/node-types.ts';
export type { GraphConnection } from './high/relay/connection-types.ts';
export type { GlobalIdCodec } from './high/relay/global-id.ts';
export { lowGraph } from './low/graph.ts';
export type { LowGraph, Root, Row } from './low/graph-types.ts';
export { type Link, many, maybe, one } from './low/link.ts';
export type { DatabaseClient } from './low/postgres/connect.ts';
export { type RootValue, rootValue, type Source, source } from './low/source.ts';
export { type Table, table } from './low/table.ts';
export type { Db } from './low/write/kysely-types.ts';
export { GraphError, type Problem } from './typecheck/mistake.ts';
export { arg } from './types/argument.ts';
export { ClientError } from './types/client-error.ts';
export { type Directive, directive } from './types/directive.ts';
export type { InputType } from './types/input.ts';
export { JsonNumber } from './types/json/number.ts';
export { t } from './types/t.ts';
export type { ListType, OptionalType, ValueOf } from './types/type.ts';
