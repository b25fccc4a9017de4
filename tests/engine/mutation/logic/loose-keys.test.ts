import { createService, highGraph, lowGraph, maybe, one, t, table } from 'bilevel';
import { expect, it } from 'vitest';
import { describeEachDatabase } from '../../../support/databases.ts';
import { serving } from '../serving.ts';
import { faultsOf, nodesOver } from './board.ts';

const SCHEMA = `
  create table org (id int primary key, owner_id int);
  create table member (org_id int, id int, primary key (org_id, id));
  create table review (org_id int, member_id int, primary key (org_id, member_id));
  create table seat (
    id int primary key, org_id int, member_id int, place int,
    unique (place) deferrable,
    foreign key (org_id, member_id) references member
  );
  create table desk (org_id int, id int, primary key (org_id, id));
  create table badge (member_id int, id int, primary key (member_id, id));
  create table pass (id serial primary key, org_id int, desk_id int, member_id int, badge_id int);
  insert into org values (1);
  insert into member values (1, 1), (1, 7);
  insert into seat values (1, 1, null, 1), (2, 1, null, 2);
  insert into desk values (1, 1);
  insert into badge values (1, 1), (7, 1), (8, 1);`;

const [{ int }, maybeInt] = [t, t.optional(t.int)];
const [inOrg, byId] = [{ key: ['org_id', 'id'] }, { key: 'id', defaults: ['id'] }];
const tables = {
  org: table('org', { id: int, owner_id: maybeInt }, byId),
  member: table('member', { org_id: int, id: int }, inOrg),
  review: table('review', { org_id: int, member_id: int }, { key: ['org_id', 'member_id'] }),
  seat: table('seat', { id: int, org_id: int, member_id: maybeInt, place: int }, byId),
  desk: table('desk', { org_id: int, id: int }, inOrg),
  badge: table('badge', { member_id: int, id: int }, { key: ['member_id', 'id'] }),
  pass: table('pass', { id: int, org_id: int, desk_id: int, member_id: int, badge_id: int }, byId),
};
const toMember = { org_id: 'org_id', member_id: 'id' };
const links = {
  org: { owner: maybe('member', { id: 'org_id', owner_id: 'id' }) },
  member: { org: one('org', { org_id: 'id' }) },
  review: { member: maybe('member', toMember) },
  seat: { member: one('member', toMember) },
  pass: {
    member: one('member', toMember),
    desk: one('desk', { org_id: 'org_id', desk_id: 'id' }),
    badge: one('badge', { member_id: 'member_id', badge_id: 'id' }),
  },
};

function graph(mutations) {
  const high = highGraph(lowGraph({ tables, links }));
  const nodes = nodesOver(high, Object.keys(tables));
  nodes.member.rule((self) => self.id.ne(7));
  high.mutations(mutations(nodes));
  return high;
}

describeEachDatabase(
  'keys of several columns, whose member 7 is hidden and 8 absent',
  SCHEMA,
  (db) => {
    const high = graph(({ org, review, seat, desk, badge, pass }) => ({
      handOver: org.update({ columns: ['owner_id'] }),
      addReview: review.create({ columns: ['org_id', 'member_id'] }),
      assign: seat.update({ columns: ['member_id', 'place'] }),
      addPass: pass.create({
        columns: [],
        links: { desk: { connect: desk }, badge: { connect: badge } },
      }),
    }));

    it.each([
      ['handOver(input: { id: 1, patch: { ownerId: ? } })', []],
      ['addReview(input: { orgId: 1, memberId: ? })', []],
      [
        'assign(input: { id: 1, patch: { memberId: ?, place: 2 } })',
        ['UNIQUE_VIOLATION input.patch.place'],
      ],
      [
        'addPass(input: { desk: { connect: { orgId: 1, id: 1 } }, badge: { connect: { memberId: ?, id: 1 } } })',
        [],
      ],
    ])('are checked in %s', async (field, faults) => {
      const mutate = (id) =>
        serving(high, db)({ query: `mutation { ${field.replace('?', id)} { __typename } }` });
      const hidden = await mutate(7);
      expect(faultsOf(hidden)).toEqual([expect.stringMatching(/^FOREIGN_KEY_VIOLATION/)]);
      expect(await mutate(8)).toEqual(hidden);
      expect(faultsOf(await mutate(1))).toEqual(faults);
    });

    it('cannot be written through a link that could be either end', () => {
      const own = graph(({ org, member }) => ({
        handOver: org.update({ columns: [], links: { owner: { connect: member } } }),
      }));
      expect(() => createService(own, { database: db.client })).toThrow(
        'The keys do not show which side of org.owner has the foreign key.',
      );
    });
  },
);
