import { BinaryWriter, base64Decode, WireType } from '@bufbuild/protobuf/wire';
import {
  type GraphQLFormattedError,
  type GraphQLNamedType,
  type GraphQLObjectType,
  type GraphQLScalarType,
  type GraphQLSchema,
  isEnumType,
  isObjectType,
  isScalarType,
} from 'graphql';
import { Lru } from '../../engine/cache/lru.ts';
import type { GraphQLResponse } from '../../engine/request/request.ts';
import { parseJson } from '../../types/json/parse.ts';
import { stringifyJson } from '../../types/json/stringify.ts';
import type { Results } from '../format.ts';
import { type Shape, shapeReader } from '../result-shape.ts';
import {
  ALIASES,
  type Cell,
  CUSTOM,
  ERROR,
  type FieldLayout,
  fieldLayoutOf,
  ROOT,
  STEP,
  scalarLayout,
  WRAPPED,
} from './layout.ts';
import {
  type FieldNumbers,
  membersOf,
  NumbersError,
  numberedTypes,
  pinNumbers,
  pinsOf,
} from './numbers.ts';
import { withTypeNames } from './prepare.ts';
import { writeMessage, writeString } from './wire.ts';

type Data = Readonly<Record<string, unknown>>;
type Numbering = ReadonlyMap<GraphQLNamedType, ReadonlyMap<string, number | undefined>>;

const CACHE_BYTES = 2_000_000;
const MAP_ENTRY = { key: 1, value: 2 };

export function protobufResults(schema: GraphQLSchema, numbers: FieldNumbers): Results {
  const numbering = numberingOf(schema, numbers);
  const shapeOf = shapeReader(schema);
  const prepared = new Lru<string, string>(CACHE_BYTES);
  return {
    contentType: 'application/x-protobuf',
    prepare(query) {
      let text = prepared.get(query);
      if (text === undefined) {
        text = withTypeNames(schema, query);
        prepared.set(query, text, 100 + 4 * text.length);
      }
      return text;
    },
    write(json, asked) {
      const { data, errors = [] } = parseJson(json) as GraphQLResponse;
      const writer = new BinaryWriter();
      if (data) {
        const { root, shape } = shapeOf(asked);
        const number = root === schema.getQueryType() ? ROOT.query : ROOT.mutation;
        new Encoder(schema, numbering, writer).object(number, root, data, shape);
      }
      for (const error of errors) writeError(writer, error);
      return writer.finish();
    },
  };
}

/** A number that the server made up could differ from the one that is pinned later. */
function numberingOf(schema: GraphQLSchema, numbers: FieldNumbers): Numbering {
  const { added } = pinNumbers(schema, numbers);
  if (added.length > 0) {
    const more = added.length > 5 ? ` and ${added.length - 5} more` : '';
    throw new NumbersError(
      `No number is pinned for ${added.slice(0, 5).join(', ')}${more}. Run "bilevel proto", and commit its files.`,
    );
  }
  return new Map(
    numberedTypes(schema).map((type) => {
      const pins = pinsOf(numbers, type.name);
      return [type, new Map(membersOf(schema, type).map(({ name, key }) => [name, pins.get(key)]))];
    }),
  );
}

function writeError(writer: BinaryWriter, error: GraphQLFormattedError): void {
  const { message, path = [], extensions } = error;
  writeMessage(writer, ROOT.errors, () => {
    writeString(writer, ERROR.message, message);
    for (const step of path) {
      writeMessage(writer, ERROR.path, () => {
        if (typeof step === 'string') writeString(writer, STEP.key, step);
        else writer.tag(STEP.index, WireType.Varint).int32(step);
      });
    }
    if (typeof extensions?.code === 'string') writeString(writer, ERROR.code, extensions.code);
    if (extensions) writeString(writer, ERROR.extensions, stringifyJson(extensions));
  });
}

/** Lists of numbers are not packed, which every decoder must accept. */
class Encoder {
  readonly #schema: GraphQLSchema;
  readonly #numbering: Numbering;
  readonly #writer: BinaryWriter;

  constructor(schema: GraphQLSchema, numbering: Numbering, writer: BinaryWriter) {
    this.#schema = schema;
    this.#numbering = numbering;
    this.#writer = writer;
  }

  object(number: number, type: GraphQLObjectType, data: Data, shape: Shape): void {
    const writer = this.#writer;
    writeMessage(writer, number, () => {
      for (const [key, value] of Object.entries(data)) {
        const entry = shape.entry(key, type);
        if (entry.name === '__typename') continue;
        const field = this.#numberOf(type, entry.name);
        const write = (): void =>
          this.#layout(field, fieldLayoutOf(entry.type), value, entry.shape);
        if (key === entry.name) write();
        else {
          writeMessage(writer, ALIASES, () => {
            writeString(writer, MAP_ENTRY.key, key);
            writeMessage(writer, MAP_ENTRY.value, write);
          });
        }
      }
    });
  }

  #numberOf(type: GraphQLNamedType, member: unknown): number {
    const number = this.#numbering.get(type)?.get(member as string);
    if (number === undefined) throw new Error(`${type.name}.${member} has no number.`);
    return number;
  }

  #layout(number: number, { repeated, cell }: FieldLayout, value: unknown, shape: Shape): void {
    if (value === null) return;
    if (!repeated) this.#cell(number, cell, value, shape);
    else for (const item of value as unknown[]) this.#cell(number, cell, item, shape);
  }

  #cell(number: number, cell: Cell, value: unknown, shape: Shape): void {
    const writer = this.#writer;
    if (cell.kind !== 'named') {
      writeMessage(writer, number, () => this.#layout(WRAPPED, cell.layout, value, shape));
      return;
    }
    const { type } = cell;
    if (isScalarType(type)) this.#scalar(number, type, value);
    else if (isObjectType(type)) this.object(number, type, value as Data, shape);
    else if (isEnumType(type))
      writer.tag(number, WireType.Varint).int32(this.#numberOf(type, value));
    else {
      const name = (value as Data).__typename as string;
      const member = this.#schema.getType(name) as GraphQLObjectType;
      const choice = this.#numberOf(type, name);
      writeMessage(writer, number, () => this.object(choice, member, value as Data, shape));
    }
  }

  #scalar(number: number, type: GraphQLScalarType, value: unknown): unknown {
    const writer = this.#writer;
    switch (scalarLayout(type)) {
      case 'string':
        return writeString(writer, number, value as string);
      case 'bool':
        return writer.tag(number, WireType.Varint).bool(value as boolean);
      case 'int32':
        return writer.tag(number, WireType.Varint).int32(value as number);
      case 'double':
        return writer.tag(number, WireType.Bit64).double(Number(value));
      case 'bytes':
        return writer.tag(number, WireType.LengthDelimited).bytes(base64Decode(value as string));
      case 'json':
        return writeString(writer, number, stringifyJson(value));
      case 'custom':
        return writeMessage(writer, number, () =>
          typeof value === 'string'
            ? writeString(writer, CUSTOM.text, value)
            : writeString(writer, CUSTOM.json, stringifyJson(value)),
        );
    }
  }
}
