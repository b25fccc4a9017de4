import fc from 'fast-check';
import { JsonNumber } from '../../../src/types/json/number.ts';
import { stringifySorted } from '../../../src/types/json/stringify.ts';
import { t } from '../../../src/types/t.ts';
import type { Sampling } from './samples.ts';

// Few keys and leaves, so that paths lead somewhere and one document often contains another.
const leaf = fc.constantFrom<unknown>(
  1,
  1,
  '1',
  true,
  -2.5,
  1e21,
  1e-7,
  new JsonNumber('9007199254740993'),
);
const key = fc.constantFrom('a', 'a', '0');
const within = (inner: fc.Arbitrary<unknown>) =>
  fc.oneof(
    leaf,
    fc.array(fc.option(inner, { freq: 8 }), { maxLength: 2 }),
    fc.dictionary(key, fc.option(inner, { freq: 8 }), { maxKeys: 2, noNullPrototype: true }),
  );
const documents = () => within(within(leaf));
const step = fc.constantFrom('a', 'a', '0', '0', '1', '-1', ' +0', '0 ', '', 'length', 'toString');

const ofDocuments = { values: { 0: documents, 1: documents } };

/** How the operators of untyped JSON are sampled. */
export const jsonSampling: Sampling = {
  jsonAt: {
    values: { 0: documents, 1: () => fc.array(step, { maxLength: 2 }) },
    longCalls: [[t.json, t.list(t.string)]],
    agree: (a, b) => stringifySorted(a) === stringifySorted(b),
  },
  jsonText: ofDocuments,
  jsonNumber: ofDocuments,
  jsonEquals: ofDocuments,
  jsonContains: ofDocuments,
};
