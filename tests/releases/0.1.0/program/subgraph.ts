import { createService, field, type GlobalIdCodec, highGraph, lowGraph, source, t } from 'bilevel';
import { key, requires, shareable, subgraph } from 'bilevel/federation';

const stock = source(
  'stock',
  { id: t.int, maker_id: t.int, cents_per_gram: t.int },
  { key: 'id', load: (ids) => ids.map((id) => ({ id, maker_id: 7, cents_per_gram: 3 })) },
);
const high = highGraph(lowGraph({ tables: { stock } }));
subgraph(high, { nodeFields: false });

const codec: GlobalIdCodec = {
  encode: (type, key) => `${type}/${key}`,
  decode(id) {
    const [type, key] = id.split('/');
    return key === undefined ? null : { type, key };
  },
};
const Product = high.node('Product', 'stock', {
  implements: [high.nodeInterface({ codec })],
  directives: [key({ fields: 'id' })],
});
const Maker = t.record(
  { id: t.int },
  { name: 'Maker', directives: [key({ fields: 'id', resolvable: false })] },
);

Product.fields((self) => ({
  maker: field({ type: Maker }, { id: self.maker_id }),
  currency: field({ directives: [shareable()] }, 'EUR'),
  postage: requires({ grams: t.int }, ({ grams }) => grams.times(self.cents_per_gram)),
}));

export const stockService = createService(high);
