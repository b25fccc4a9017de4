// The same graph after its author has added to it.
import { Album, high } from './graph.ts';

const Band = high.node('Band', 'artist');
Band.fields((self) => ({ name: self.name }));
Album.fields((self) => ({ aside: self.title.lower() }));
high.query((root) => ({ bands: Band.from(root.artist) }));

export default high;
