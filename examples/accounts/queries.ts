import { field, t } from 'bilevel';
import { Account, Feature, high, Location, User, viewer } from './nodes.ts';

const FeatureConnection = high.connection(Feature);
Feature.filterable(['name', 'date', 'value']);
Feature.sortable(['date', 'value']);

Account.fields((self) => ({
  name: self.name,
  users: User.from(self.users),
  locations: Location.from(self.locations),
}));

User.fields((self) => ({ username: self.username, account: Account.from(self.account) }));

Location.fields((self) => ({
  name: self.name,
  account: Account.from(self.account),
  features: FeatureConnection.from(self.features),
}));

Feature.fields((self) => ({ name: self.name, date: self.date, value: self.value }));

high.query((root) => ({
  viewer: User.from(viewer),
  features: field(
    {
      description: 'One time series, oldest first. Both dates are included.',
      args: { locationId: Location.globalId, name: t.string, startDate: t.date, endDate: t.date },
    },
    ({ locationId, name, startDate, endDate }) =>
      Feature.from(
        root.feature
          .filter((row) => row.location_id.eq(locationId).and(row.name.eq(name)))
          .filter((row) => row.date.gte(startDate).and(row.date.lte(endDate))),
      ),
  ),
  add: field({ args: { x: t.int, y: t.int } }, ({ x, y }) => x.plus(y)),
}));
