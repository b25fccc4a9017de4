import { Album, Customer, Genre, high, Track } from './nodes.ts';

// Each of these is an expression, so a client's filter or order on it runs in the database.
const customerFields = ['fullName', 'company', 'lifetimeValue', 'invoiceCount', 'tier'];
Customer.filterable(customerFields);
Customer.sortable(customerFields);

Track.filterable(['name', 'credit', 'unitPrice', 'genre']);
Track.sortable(['name', 'credit', 'unitPrice']);
Genre.filterable(['name']);

Album.filterable(['title', 'trackCount', 'tracks']);
Album.sortable(['title', 'trackCount']);

const AlbumConnection = high.connection(Album);
const CustomerConnection = high.connection(Customer);
const TrackConnection = high.connection(Track);

TrackConnection.fields((tracks) => ({ totalPrice: tracks.sum((track) => track.unit_price) }));

Album.fields((self) => ({ trackConnection: TrackConnection.from(self.tracks) }));

const customerConnection = CustomerConnection.from(high.root.customer);

high.subscription(() => ({ customerConnection }));

high.query((root) => ({
  albumConnection: AlbumConnection.from(root.album),
  customerConnection,
  trackConnection: TrackConnection.from(root.track),
}));
