// The nodes are declared in one file, and each subject adds its fields to them.
import './graph/catalogue.ts';
import './graph/connections.ts';
import './graph/mutations.ts';
import './graph/sales.ts';
import './graph/search.ts';

export {
  Album,
  Artist,
  Customer,
  Employee,
  Genre,
  high,
  Invoice,
  Playlist,
  Track,
} from './graph/nodes.ts';
