// The rows of the tests that use `testService`. Both organisations have an ENG-1.
import { type TestRows, testService } from 'bilevel/testing';
import { expect } from 'vitest';
import { high } from '../graph.ts';
import type { low } from '../low.ts';

export const [ADA, BEN, CLEO, DEV, EMI, GIL] = [1, 2, 3, 4, 5, 6];
export const now = '2025-03-10T02:00:00Z';
const deleted_at = '2025-03-09T00:00:00Z';
const done = (closed_at: string) => ({ status: 'DONE', closed_at }) as const;

const rows = {
  organisation: [
    { id: 1, name: 'Kestrel', time_zone: 'America/New_York' },
    { id: 2, name: 'Tanuki', time_zone: 'Asia/Tokyo' },
  ],
  member: [
    { id: ADA, organisation_id: 1, name: 'Ada', role: 'ADMIN' },
    { id: BEN, organisation_id: 1, name: 'Ben', role: 'MEMBER' },
    { id: CLEO, organisation_id: 1, name: 'Cleo', role: 'MEMBER' },
    { id: DEV, organisation_id: 1, name: 'Dev', role: 'ACCOUNTANT' },
    { id: EMI, organisation_id: 2, name: 'Emi', role: 'ADMIN' },
    { id: GIL, organisation_id: 1, name: 'Gil', role: 'MEMBER' },
  ],
  team: [
    { id: 1, organisation_id: 1, name: 'Engineering' },
    { id: 2, organisation_id: 1, name: 'Platform', parent_id: 1 },
    { id: 3, organisation_id: 1, name: 'Storage', parent_id: 2 },
    { id: 4, organisation_id: 1, name: 'Design' },
    { id: 5, organisation_id: 2, name: 'Studio' },
  ],
  team_member: [
    { team_id: 1, member_id: BEN },
    { team_id: 2, member_id: CLEO },
    // A stray row, which must not let Gil into the other organisation.
    { team_id: 5, member_id: GIL },
  ],
  project: [
    { id: 1, organisation_id: 1, team_id: 1, key: 'ENG' },
    { id: 2, organisation_id: 1, team_id: 3, key: 'DB' },
    { id: 3, organisation_id: 1, team_id: 4, key: 'UX' },
    { id: 4, organisation_id: 2, team_id: 5, key: 'ENG' },
    { id: 5, organisation_id: 1, team_id: 1, key: 'OLD', deleted_at },
  ],
  // ENG-1 has ENG-2 (with ENG-3) and the deleted ENG-4 (with ENG-5, which has ENG-6).
  issue: [
    { id: 1, number: 1, title: 'Ours', points: 2, assignee_id: CLEO, due_on: '2025-03-09' },
    { id: 2, number: 2, parent_id: 1, points: 3, priority: 'HIGH', assignee_id: BEN },
    {
      id: 3,
      number: 3,
      parent_id: 2,
      points: 5,
      assignee_id: CLEO,
      due_on: '2025-03-01',
      ...done('2025-03-06T12:00:00Z'),
    },
    { id: 4, number: 4, parent_id: 1, points: 100, assignee_id: ADA, deleted_at },
    { id: 5, number: 5, parent_id: 4, points: 100, ...done('2025-03-09T12:00:00Z') },
    { id: 6, number: 6, parent_id: 5, points: 100, priority: 'URGENT', assignee_id: DEV },
    { id: 7, number: 7, priority: 'URGENT', created_at: '2025-03-09T23:00:00Z' },
    { id: 8, number: 8, priority: 'LOW', points: 0 },
    { id: 9, number: 9, ...done('2025-03-08T03:00:00Z') },
    { id: 10, project_id: 2, number: 1, status: 'DOING' },
    { id: 11, project_id: 3, number: 1 },
    { id: 12, project_id: 4, number: 1, title: 'Theirs', assignee_id: EMI },
    { id: 13, project_id: 5, number: 1, assignee_id: BEN },
  ],
  label: [
    { id: 1, organisation_id: 1, name: 'security' },
    { id: 2, organisation_id: 1, name: 'bug' },
    { id: 3, organisation_id: 1, name: 'old', deleted_at },
    { id: 4, organisation_id: 2, name: 'audio' },
  ],
  issue_label: [1, 2, 3].map((label_id) => ({ issue_id: 1, label_id })),
  comment: [
    { id: 1, issue_id: 1, body: 'Why?' },
    { id: 2, issue_id: 1, body: 'Because.', parent_id: 1 },
    { id: 3, issue_id: 1, body: 'I see.', parent_id: 2 },
    { id: 4, issue_id: 1, body: 'Spam', parent_id: 1, deleted_at },
    { id: 5, issue_id: 1, body: 'Go away.', parent_id: 4 },
    { id: 6, issue_id: 6, body: 'Under a deleted issue' },
    { id: 7, issue_id: 12, body: 'Theirs' },
  ],
  time_entry: [
    { id: 1, issue_id: 1, member_id: BEN, duration: 'PT1H' },
    { id: 2, issue_id: 3, member_id: BEN, duration: 'PT2H30M' },
    { id: 3, issue_id: 3, member_id: BEN, duration: 'PT100H', deleted_at },
    { id: 4, issue_id: 4, member_id: BEN, duration: 'PT100H' },
    { id: 5, issue_id: 6, member_id: BEN, duration: 'PT100H' },
    { id: 6, issue_id: 13, member_id: BEN, duration: 'PT100H' },
    { id: 7, issue_id: 10, member_id: BEN, duration: 'PT15M' },
    { id: 8, issue_id: 12, member_id: EMI, duration: 'PT7H' },
  ],
  invoice: [
    { id: 1, number: 1, issued_at: '2025-01-10T12:00:00Z' },
    // It is still January in New York.
    { id: 2, number: 2, issued_at: '2025-02-01T03:00:00Z' },
    { id: 3, number: 3, issued_at: '2025-02-10T12:00:00Z', currency: 'EUR' },
    { id: 4, number: 4, issued_at: '2025-02-11T12:00:00Z', deleted_at },
    { id: 5, number: 5, issued_at: '2025-02-12T12:00:00Z' },
    { id: 6, number: 1, issued_at: '2025-01-31T16:00:00Z', organisation_id: 2 },
  ],
  invoice_line: [
    { invoice_id: 1, quantity: 2, unit_price: '50.00' },
    { invoice_id: 1, quantity: 1, unit_price: '0.10' },
    { invoice_id: 2, quantity: 1, unit_price: '20.20' },
    { invoice_id: 3, quantity: 1, unit_price: '30.00' },
    { invoice_id: 4, quantity: 1, unit_price: '9000.00' },
    { invoice_id: 5, quantity: 1, unit_price: '5.00' },
    { invoice_id: 6, quantity: 1, unit_price: '777.00' },
  ],
  payment: [
    { invoice_id: 1, amount: '100.10', paid_at: '2025-02-05T12:00:00Z' },
    { invoice_id: 4, amount: '1000.00', paid_at: '2025-02-20T12:00:00Z' },
  ],
} satisfies TestRows<typeof low>;

const defaults = {
  project: { name: 'A project' },
  issue: {
    project_id: 1,
    title: 'An issue',
    status: 'TODO',
    priority: 'NORMAL',
    points: 1,
    created_at: '2025-03-05T12:00:00Z',
  },
  comment: { author_id: ADA },
  time_entry: { worked_on: '2025-03-06' },
  invoice: { organisation_id: 1, customer: 'A customer', currency: 'USD' },
  invoice_line: { description: 'Work' },
} as const;

export const world = { rows, defaults, now };
export const service = testService(high, world);

/** The data of a query that must have no errors. */
export async function ask(memberId: number | null, query: string, zone = 'UTC') {
  const { data, errors } = await service.execute({ query, context: { memberId, zone } });
  expect(errors).toBeUndefined();
  return data;
}

export const keys = (...all: string[]) => all.map((key) => ({ key }));
export const names = (...all: string[]) => all.map((name) => ({ name }));
