import { Album, Customer, Genre, high, Invoice, Track } from './nodes.ts';

// Each of these is an expression, so a client's filter or order on it runs in the database.
const customerFields = ['fullName', 'company', 'lifetimeValue', 'invoiceCount', 'tier'];
Customer.filterable(customerFields);
Customer.sortable(customerFields);

Track.filterable(['name', 'credit', 'unitPrice', 'genre']);
Track.sortable(['name', 'credit', 'unitPrice']);
Genre.filterable(['name']);

Album.filterable(['title', 'trackCount', 'tracks']);
Album.sortable(['title', 'trackCount']);

Invoice.filterable(['issuedAt', 'country', 'customer']);
Invoice.aggregatable(['total', 'country']);
Invoice.groupable(['country', 'issuedAt', 'customer']);

const AlbumConnection = high.connection(Album);
const CustomerConnection = high.connection(Customer);
const InvoiceConnection = high.connection(Invoice);
const TrackConnection = high.connection(Track);

TrackConnection.fields((tracks) => ({ totalPrice: tracks.sum((track) => track.unit_price) }));

Album.fields((self) => ({ trackConnection: TrackConnection.from(self.tracks) }));

const customerConnection = CustomerConnection.from(high.root.customer);

high.subscription(() => ({ customerConnection }));

high.query((root) => ({
  albumConnection: AlbumConnection.from(root.album),
  customerConnection,
  invoiceConnection: InvoiceConnection.from(root.invoice),
  trackConnection: TrackConnection.from(root.track),
}));
