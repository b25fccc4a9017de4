import type { After, ValueOf } from 'bilevel';
import type { Action } from '../low.ts';
import { wakeRelays } from '../relay.ts';
import { AuditEntry, high, Issue, Member } from './nodes.ts';

const AuditEntries = high.connection(AuditEntry);

Issue.fields((self) => ({ history: AuditEntries.from(self.audit_entries) }));

AuditEntry.fields((self) => ({
  action: self.action,
  member: Member.from(self.member),
  createdAt: self.created_at,
}));

/** An `after` that leaves an audit row and a notification for each issue that was written. */
export function record(action: ValueOf<typeof Action>): After<typeof Issue> {
  return async ({ db, keys, context, afterCommit }) => {
    const events = keys.map(({ id }) => ({ issue_id: id, action }));
    const entries = events.map((event) => ({ ...event, member_id: context.memberId }));
    await db.insertInto('audit_entry').values(entries).execute();
    await db.insertInto('outbox').values(events).execute();
    afterCommit(wakeRelays);
  };
}
