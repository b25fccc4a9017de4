import { define, field, highGraph, lowGraph, many, one, t, table } from 'bilevel';
import { describe, expect, it } from 'vitest';
import { agreeing } from '../../support/agreement.ts';
import { describeEachDatabase } from '../../support/databases.ts';
import { problemsOf } from '../problems.ts';

const setup = `
  create table person (id int primary key, name text not null, salary int not null, boss_id int);
  insert into person values (1, 'a', 7001, null), (2, 'b', 9002, 1), (3, 'c', 5003, 1), (4, 'd', 8004, 2);`;

function people() {
  const columns = { id: t.int, name: t.string, salary: t.int, boss_id: t.optional(t.int) };
  const low = lowGraph({
    tables: { person: table('person', columns, { key: 'id' }) },
    links: {
      person: { boss: one('person', { boss_id: 'id' }), staff: many('person', { id: 'boss_id' }) },
    },
  });
  const high = highGraph(low, { context: { userId: t.optional(t.int) } });
  return { high, isViewer: (self) => self.id.eq(high.context.userId) };
}

describeEachDatabase('a field with a rule', setup, (db) => {
  function serve() {
    const { high, isViewer } = people();
    const Person = high.node('Person', 'person');
    const People = high.connection(Person);
    const audit = define({
      name: 'audit',
      params: [t.int],
      returns: t.int,
      run(salary) {
        if (salary !== 9002) throw new Error('It ran on a hidden value.');
        return salary;
      },
    });
    high.transform('double', { type: t.int }, (value) => value.times(2));
    Person.fields((self) => {
      const rule = isViewer(self);
      return {
        name: self.name,
        salary: field({ rule }, self.salary),
        audited: field({ rule }, audit(self.salary)),
        raised: field({ rule, args: { by: t.int }, type: t.int }, ({ by }) => self.salary.plus(by)),
        pay: field({ rule }, { yearly: self.salary }),
        boss: field({ rule }, Person.from(self.boss)),
        staff: field({ rule }, Person.from(self.staff)),
        staffPage: field({ rule }, People.from(self.staff)),
      };
    });
    Person.filterable(['name', 'salary', 'boss', 'staff', 'staffPage']);
    Person.sortable(['salary']);
    high.query((root) => ({ people: People.from(root.person) }));
    return agreeing(high, { database: db.client });
  }
  const ask = (query: string, userId: number | null = 2, variables = {}) =>
    serve().execute({ query, variables, context: { userId } });

  it('is null for others, whatever it gives, and its functions do not run', async () => {
    const result = await ask(`{ people(first: 2) { nodes {
      salary doubled: salary @double audited raised(by: 1) pay { yearly }
      boss { name } staff { name } staffPage { totalCount } } } }`);
    const own = {
      salary: 9002,
      doubled: 18004,
      audited: 9002,
      raised: 9003,
      pay: { yearly: 9002 },
      boss: { name: 'a' },
      staff: [{ name: 'd' }],
      staffPage: { totalCount: 1 },
    };
    const hidden = Object.fromEntries(Object.keys(own).map((key) => [key, null]));
    expect(result).toEqual({ data: { people: { nodes: [hidden, own] } } });
  });

  it.each([
    ['{ salary: { gt: 0 } }', 'b', ''],
    ['{ salary: { in: [7001, 9002] } }', 'b', ''],
    ['{ salary: { ne: 7001 } }', 'abcd', 'abcd'],
    ['{ not: { salary: { lt: 6000 } } }', 'abcd', 'abcd'],
    ['{ salary: { isNull: true } }', 'acd', 'abcd'],
    ['{ boss: { name: { eq: "a" } } }', 'b', ''],
    ['{ staff: { some: {} } }', 'b', ''],
    ['{ staff: { some: { salary: { gt: 0 } } } }', '', ''],
    ['{ staffPage: { none: {} } }', 'acd', 'abcd'],
  ])('is null to the filter %s', async (where, toOwner, toNobody) => {
    const names = async (userId: number | null) => {
      const { data } = await ask(`{ people(where: ${where}) { nodes { name } } }`, userId);
      return data.people.nodes.map(({ name }) => name).join('');
    };
    expect([await names(2), await names(null)]).toEqual([toOwner, toNobody]);
  });

  it('is null to an order, and in its cursors', async () => {
    const query = `query ($after: String) { people(first: 1, after: $after,
      orderBy: { field: SALARY, direction: DESC, nulls: LAST }) { edges { cursor node { name } } } }`;
    const walked = [];
    for (let after = null; walked.length < 4; ) {
      const [edge] = (await ask(query, 2, { after })).data.people.edges;
      after = edge.cursor;
      walked.push([edge.node.name, ...JSON.parse(Buffer.from(after, 'base64url')).slice(2)]);
    }
    expect(walked).toEqual([
      ['b', '9002', '2'],
      ['a', null, '1'],
      ['c', null, '3'],
      ['d', null, '4'],
    ]);
  });

  describe('on an interface', () => {
    type Make = (graph: ReturnType<typeof people>) => { node; shown: number[] };
    const paid = ({ high, isViewer }, name = 'Paid') => {
      const Paid = high.interface(name, { over: t.record({ id: t.int, salary: t.int }) });
      Paid.fields((self) => ({ salary: field({ rule: isViewer(self) }, self.salary) }));
      return Paid;
    };
    const person = ({ high }, interfaces, salary?) => {
      const node = high.node('Person', 'person', { implements: interfaces });
      if (salary) node.fields((self) => ({ salary: salary(self) }));
      return node;
    };
    const cases: Record<string, Make> = {
      inherited: (graph) => ({ node: person(graph, [paid(graph)]), shown: [9002] }),
      'overridden by the node': (graph) => ({
        node: person(graph, [paid(graph)], (self) => self.salary.plus(1)),
        shown: [9003],
      }),
      'overridden with a laxer rule': (graph) => ({
        node: person(graph, [paid(graph)], (self) => field({ rule: self.id.gt(0) }, self.salary)),
        shown: [9002],
      }),
      'overridden with a stricter rule': (graph) => ({
        node: person(graph, [paid(graph)], (self) => field({ rule: self.id.eq(1) }, self.salary)),
        shown: [],
      }),
      'overridden by another interface': (graph) => {
        const Staff = graph.high.interface('Staff', { over: 'person', implements: [paid(graph)] });
        Staff.fields((self) => ({ salary: self.salary.plus(2) }));
        return { node: person(graph, [Staff]), shown: [9004] };
      },
      'the second of two interfaces': (graph) => {
        const Open = graph.high.interface('Open');
        Open.fields(() => ({ salary: field({ type: t.optional(t.int) }) }));
        return { node: person(graph, [Open, paid(graph)], (self) => self.salary), shown: [9002] };
      },
      'left to its implementers': (graph) => {
        const Paid = graph.high.interface('Paid', { over: t.record({ id: t.int }) });
        Paid.fields((self) => ({ salary: field({ type: t.int, rule: graph.isViewer(self) }) }));
        return { node: person(graph, [Paid], (self) => self.salary), shown: [9002] };
      },
    };

    it.each(Object.entries(cases))('holds where it is %s', async (_, make) => {
      const graph = people();
      const { node, shown } = make(graph);
      node.filterable(['salary']);
      const People = graph.high.connection(node);
      graph.high.query((root) => ({ people: People.from(root.person) }));
      const { data } = await agreeing(graph.high, { database: db.client }).execute({
        query: `{ people { nodes { salary } } paid: people(where: { salary: { gt: 0 } }) { totalCount } }`,
        context: { userId: 2 },
      });
      expect(data).toEqual({
        people: { nodes: [null, shown[0] ?? null, null, null].map((salary) => ({ salary })) },
        paid: { totalCount: shown.length },
      });
    });
  });
});

it("refuses an override in a node that the interface's rule cannot read", () => {
  const { high } = people();
  const Owned = high.interface('Owned', { over: t.record({ owner: t.int }) });
  Owned.fields((self) => ({ secret: field({ rule: self.owner.eq(1) }, self.owner) }));
  const Person = high.node('Person', 'person', { implements: [Owned] });
  Person.fields((self) => ({ secret: self.salary }));
  high.query((root) => ({ people: Person.from(root.person) }));
  expect(problemsOf(high)).toEqual([
    expect.stringMatching(/^Person.secret: Owned gives it a rule over { owner: Int }, which/),
  ]);
});

it.each([[undefined], [null], ['admin']])('refuses the rule %s', (rule) => {
  const { high } = people();
  const Person = high.node('Person', 'person');
  Person.fields((self) => ({ salary: field({ rule }, self.salary) }));
  high.query((root) => ({ people: Person.from(root.person) }));
  expect(problemsOf(high)).toEqual([expect.stringMatching(/^Person.salary: /)]);
});

it('refuses a connection whose own order would put a hidden column in cursors', () => {
  const { high, isViewer } = people();
  const Person = high.node('Person', 'person');
  const People = high.connection(Person);
  Person.fields((self) => ({
    name: self.name,
    salary: field({ rule: isViewer(self) }, self.salary),
  }));
  high.query((root) => ({
    byName: People.from(root.person.orderBy((person) => person.name)),
    byPay: People.from(root.person.orderBy((person) => person.salary.negate())),
  }));
  expect(problemsOf(high)).toEqual([
    'Query.byPay: Its order would put in cursors what the rule of Person.salary hides.',
  ]);
});
