import { GraphQLError, GraphQLScalarType } from 'graphql';
import { remembered } from '../remembered.ts';
import { refuse } from '../value-error.ts';
import type { Codec } from './codec.ts';

/** A file passes from a request to the author's functions, and goes nowhere else. */
export const uploadCodec: Codec<File> = {
  accept: (value) => (value instanceof File ? value : refuse('a File', value)),
};

const numbers = new WeakMap<File, number>();
let count = 0;

/** Tells files apart where only a key will do. Two with one name are still two. */
export function numberOf(file: File): number {
  return remembered(numbers, file, () => count++);
}

const NO_FILE = 'An Upload must be a variable, whose file is a part of a multipart request.';

export const GraphQLUpload: GraphQLScalarType = new GraphQLScalarType({
  name: 'Upload',
  description: 'A file, sent as a part of a multipart request.',
  specifiedByURL: 'https://github.com/jaydenseric/graphql-multipart-request-spec',
  serialize() {
    throw new GraphQLError('An Upload cannot be a result.');
  },
  parseValue(value) {
    if (value instanceof File) return value;
    throw new GraphQLError(NO_FILE);
  },
  parseLiteral(node) {
    throw new GraphQLError(NO_FILE, { nodes: node });
  },
});
