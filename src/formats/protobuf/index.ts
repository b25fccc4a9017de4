export type { Format } from '../format.ts';
export { fromProtobuf, type ProtobufFormatOptions, protobufFormat } from './format.ts';
export type { FieldNumbers } from './numbers.ts';
export { toProtobuf } from './queries.ts';
