import { createService, field, highGraph, lowGraph, many, t, table } from 'bilevel';
import { expect, it } from 'vitest';
import { agreeing } from '../../support/agreement.ts';
import { describeEachDatabase } from '../../support/databases.ts';

const setup = `
  create type level as enum ('public', 'secret');
  create table net (id int primary key);
  create table host (
    ip inet primary key, net_id int not null, name text not null, level level not null, levels level[] not null);
  create table port (ip inet primary key);
  insert into net values (1);
  insert into host values ('10.0.0.1', 1, 'alder', 'public', '{public}'), ('10.0.0.2', 1, 'birch', 'secret', '{}');`;

const host = table(
  'host',
  {
    ip: t.native('inet'),
    net_id: t.int,
    name: t.string,
    level: t.string,
    levels: t.list(t.string),
  },
  { key: 'ip' },
);
const port = table('port', { ip: t.native('inet') }, { key: 'ip' });
const low = lowGraph({
  tables: { net: table('net', { id: t.int }, { key: 'id' }), host, port },
  links: { net: { hosts: many('host', { id: 'net_id' }) } },
});
const high = highGraph(low, { context: { barred: t.string } });
const Net = high.node('Net', 'net');
const Host = high.node('Host', 'host', { implements: [high.nodeInterface()] });
Host.rule((self) => self.level.ne(high.context.barred));
Host.fields((self) => ({ ip: self.ip }));
Host.filterable(['ip']);
Net.fields((self) => {
  const over = (test, aggregate = (rows) => rows.count()) =>
    field({ args: { text: t.string }, type: t.optional(t.int) }, ({ text }) =>
      aggregate(self.hosts.filter((row) => test(row, text))),
    );
  const isElsewhere = (row, text) => row.ip.ne(text);
  return {
    id: self.id,
    byIp: over(isElsewhere),
    mostByIp: over(isElsewhere, (rows) => rows.max((row) => row.net_id)),
    byName: over((row, text) => row.name.eq(text)),
    byLevel: over((row, text) => row.level.ne(text)),
    byLevels: over((row, text) => text.in(row.levels)),
    named: self.hosts.filter((row) => row.name.ne(high.context.barred)).count(),
    hosts: field({ type: t.optional(t.list(Host.type)) }, Host.from(self.hosts)),
  };
});
const hosts = high.connection(Host);
high.query((root) => ({ nets: Net.from(root.net), hosts: hosts.from(root.host) }));
const Port = high.node('Port', 'port');
Port.fields((self) => ({
  isAt: field({ args: { text: t.string } }, ({ text }) => self.ip.eq(text)),
}));
high.mutations({
  createNet: Net.create({ columns: ['id'] }),
  createPort: Port.create({ columns: ['ip'] }),
});

const faultsOf = ({ errors }) =>
  errors.map(({ path, extensions }) => `${path.join('.')} ${extensions.code}`);

describeEachDatabase('text that a type refuses', setup, (db) => {
  const options = () => ({ database: db.client, logger: { error() {} } });
  const context = { barred: 'secret' };

  it('fails each use of a variable that refuses it, and no other', async () => {
    const fields = ['byIp', 'mostByIp', 'byName', 'byLevel', 'byLevels'];
    const response = await agreeing(high, options()).execute({
      query: `query ($text: String!) { nets { ${fields.map((name) => `${name}(text: $text)`)} } }`,
      variables: { text: 'alder' },
      context,
    });
    expect(response.data).toEqual({
      nets: [{ byIp: null, mostByIp: null, byName: 1, byLevel: null, byLevels: 0 }],
    });
    expect(faultsOf(response)).toEqual([
      'nets.0.byIp BAD_USER_INPUT',
      'nets.0.mostByIp BAD_USER_INPUT',
      'nets.0.byLevel BAD_USER_INPUT',
    ]);
  });

  it("shows no row of a rule whose value is refused, whatever shares the rule's statement", async () => {
    const response = await agreeing(high, options()).execute({
      query: '{ nets { named hosts { ip } } }',
      context: { barred: 'Secret' },
    });
    expect(response.data).toEqual({ nets: [{ named: 2, hosts: null }] });
    expect(faultsOf(response)).toEqual(['nets.0.hosts INTERNAL_SERVER_ERROR']);
  });

  const payloads = [
    'createNet(input: { id: 2 }) { net { id byIp(text: "nope") } }',
    'createPort(input: { ip: "::1" }) { port { isAt(text: "nope") } }',
  ];
  it.each(payloads)(
    "in a payload is the mutation's error, and nothing is written: %s",
    async (own) => {
      const response = await createService(high, options()).execute({
        query: `mutation { it: ${own} }`,
        context,
      });
      expect(faultsOf(response)).toEqual(['it BAD_USER_INPUT']);
      expect(response.errors[0].message).toContain('Argument "text"');
      expect(await db.rows('select id from net')).toEqual([{ id: 1 }]);
      expect(await db.rows('select from port')).toEqual([]);
    },
  );

  const texts = Array.from({ length: 200 }, (_, at) => `x${at}`);
  const ids = texts.map((text) => Buffer.from(`Host:${text}`).toString('base64'));
  it.each([
    [`{ hosts(where: { or: [${texts.map((x) => `{ ip: { gt: "${x}" } }`)}] }) { totalCount } }`, 9],
    [`{ nodes(ids: ${JSON.stringify(ids)}) { id } }`, 66],
  ])('costs a bounded number of statements (%#)', async (query, most) => {
    let statements = 0;
    const hooks = [() => ({ load: () => void statements++ })];
    const { errors } = await createService(high, { ...options(), hooks }).execute({
      query,
      context,
    });
    expect(errors[0].message).toContain('a valid inet');
    expect(statements).toBeGreaterThan(1);
    expect(statements).toBeLessThanOrEqual(most);
  });
});
