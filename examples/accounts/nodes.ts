import { highGraph, type Int, ifSome, t } from 'bilevel';
import { low } from './low.ts';

export const high = highGraph(low, { context: { userId: t.optional(t.int) } });

const Node = high.nodeInterface();
export const Account = high.node('Account', 'account', { implements: [Node] });
export const User = high.node('User', 'user', { implements: [Node] });
export const Location = high.node('Location', 'location', { implements: [Node] });
export const Feature = high.node('Feature', 'feature', {
  description: 'One measurement at a location, on one day.',
});

/** The viewer's row. It is looked up for each request, so a deleted user's token opens nothing. */
export const viewer = high.root.user.find(high.context.userId);
export const viewerAccountId = ifSome(viewer, (user) => user.account_id, null);

const isOwn = (accountId: Int) => accountId.eq(viewerAccountId);

// All the access control for reads: no field has to remember it.
Account.rule((self) => isOwn(self.id));
User.rule((self) => isOwn(self.account_id));
Location.rule((self) => isOwn(self.account_id));
Feature.rule((self) => isOwn(self.location.account_id));
