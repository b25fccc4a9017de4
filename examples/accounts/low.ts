import { lowGraph, many, one, t, table } from 'bilevel';

const serial = { key: 'id', generated: ['id'] } as const;

const account = table('account', { id: t.int, name: t.string }, serial);
const user = table('app_user', { id: t.int, account_id: t.int, username: t.string }, serial);
const location = table('location', { id: t.int, account_id: t.int, name: t.string }, serial);
const feature = table(
  'feature',
  { location_id: t.int, name: t.string, date: t.date, value: t.float },
  { key: ['location_id', 'date', 'name'] },
);

export const low = lowGraph({
  tables: { account, user, location, feature },
  links: {
    account: {
      users: many('user', { id: 'account_id' }),
      locations: many('location', { id: 'account_id' }),
    },
    user: { account: one('account', { account_id: 'id' }) },
    location: {
      account: one('account', { account_id: 'id' }),
      features: many('feature', { id: 'location_id' }),
    },
    feature: { location: one('location', { location_id: 'id' }) },
  },
});
