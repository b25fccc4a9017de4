import {
  ClientError,
  createService,
  define,
  field,
  highGraph,
  lowGraph,
  many,
  one,
  type ServiceOptions,
  source,
  t,
} from 'bilevel';
import { expect } from 'vitest';

export const times = (count: number, make: (at: number) => string) =>
  Array.from({ length: count }, (_, at) => make(at)).join(' ');

export const nest = (count: number, open: string, inner: string) =>
  open.repeat(count) + inner + '}'.repeat(count * (open.split('{').length - 1));

export const over = (limit: string, max?: number) => ({
  message: expect.any(String),
  extensions: { code: 'LIMIT_EXCEEDED', limit, max: max ?? expect.any(Number) },
});

/** One team of ten people, from sources, whose links lead round in a circle. */
export function ring(options: ServiceOptions = {}, wait?: () => Promise<unknown>) {
  const calls: string[] = [];
  const people = Array.from({ length: 10 }, (_, id) => ({ id, team_id: 1, name: `p${id}` }));
  const call = async <Result>(name: string, result: Result) => {
    calls.push(name);
    await wait?.();
    return result;
  };
  const team = source(
    'team',
    { id: t.int },
    {
      key: 'id',
      load: (ids) =>
        call(
          'team',
          ids.map((id) => ({ id })),
        ),
    },
  );
  const person = source(
    'person',
    { id: t.int, team_id: t.int, name: t.string },
    {
      key: 'id',
      list: () => call('list', people),
      loadBy: {
        team_id: (ids) =>
          call(
            'members',
            ids.map(() => people),
          ),
      },
    },
  );
  const links = {
    team: { members: many('person', { id: 'team_id' }) },
    person: { team: one('team', { team_id: 'id' }) },
  };
  const high = highGraph(lowGraph({ tables: { team, person }, links }));
  const Team = high.node('Team', 'team');
  const Person = high.node('Person', 'person');
  const People = high.connection(Person);
  Person.filterable(['name']);
  Team.fields((self) => ({ id: self.id, members: Person.from(self.members) }));
  const refuse = define({
    name: 'refuse',
    params: [t.int],
    returns: t.optional(t.int),
    run: () => {
      throw new ClientError('No.');
    },
  });
  Person.fields((self) => ({
    name: self.name,
    team: Team.from(self.team),
    fails: refuse(self.id),
  }));
  high.query((root) => ({
    people: Person.from(root.person),
    found: People.from(root.person),
    echo: field({ args: { value: t.json } }, ({ value }) => value),
  }));
  return { service: createService(high, options), calls };
}
