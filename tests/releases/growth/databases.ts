import { buildSchema, getNamedType, isLeafType, isObjectType } from 'graphql';

// The stored files are of the databases that this gives for their seeds, so it must not change.

const TABLES =
  `user users person person_list people artist artist_type artists invoice invoice_aggregate
  invoice_group invoice_group_by URLMap url_map node status news artist_by_name artist_connection
  person_list_where group_unit team teams 通知`.split(/\s+/);

const COLUMNS =
  `name url_slug URLSlug urlSlug uRLSlug URL_slug APIKey aPIKey ID row_id or artist artist_id
  artistId artistid artist_artist user user_id userid type type_id team_code team person parent
  person_connection artist_connection aggregate client_mutation_id URLs created_at prénom`.split(
    /\s+/,
  );

/** SQL for a few tables whose names are apt to collide, with rows. Each column's comment is its name. */
export function awkwardDatabase(seed: number): string {
  let state = seed;
  const below = (limit: number): number => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * limit);
  };
  const some = (all: readonly string[], count: number): string[] => {
    const left = [...all];
    return Array.from({ length: count }, () => `"${left.splice(below(left.length), 1)[0]}"`);
  };
  const tables = some(TABLES, 7);
  const [statements, constraints]: [string[], string[]] = [[], []];
  for (const table of tables) {
    const columns = some(COLUMNS, 2 + below(6));
    const [a, b] = columns;
    const key = [['id'], ['id'], ['id'], [a], [a, b], []][below(6)] as string[];
    const declared = columns.map((own) => `${own} int${below(3) === 0 ? ' not null' : ''}`);
    // Each column has the values 1 to 3 in an order of its own, so any may be unique or a foreign key.
    const cells = columns.map(() => `(n * ${1 + below(2)} + ${below(3)}) % 3 + 1`);
    statements.push(
      `create table ${table} (id int not null, ${declared})`,
      `insert into ${table} select n, ${cells} from generate_series(1, 3) n`,
      ...columns.map((own) => `comment on column ${table}.${own} is '${own}'`),
      ...(key.length > 0 ? [`alter table ${table} add primary key (${key})`] : []),
      `alter table ${table} add unique (id)`,
      ...(below(2) === 0 ? [`alter table ${table} add unique (${a}, ${b})`] : []),
      ...(below(2) === 0 ? [`alter table ${table} add unique (${columns.at(-1)})`] : []),
    );
    for (const column of columns.filter(() => below(5) < 2)) {
      const named = tables.find((own) => column.startsWith(own.slice(0, 5)));
      const target = named ?? tables[below(tables.length)];
      constraints.push(
        `alter table ${table} add foreign key (${column}) references ${target} (id)`,
      );
    }
  }
  return [...statements, ...constraints].join(';\n');
}

/** A query for each field of each row that a schema lists, and for the rows that each link leads to. */
export function everythingIn(sdl: string): string {
  const schema = buildSchema(sdl);
  const isConnection = (type): boolean => 'pageInfo' in type.getFields();
  const nodeOf = (type) => getNamedType(type.getFields().nodes.type);
  const select = (type, depth: number): string => {
    if (isConnection(type)) return `{ totalCount nodes ${select(nodeOf(type), depth)} }`;
    const fields = Object.values(type.getFields()).flatMap(({ name, type: own }) => {
      const named = getNamedType(own);
      if (isLeafType(named)) return depth === 0 || name === 'rowId' ? [name] : [];
      return depth === 0 ? [`${name} ${select(named, 1)}`] : [];
    });
    return `{ __typename ${fields.join(' ')} }`;
  };
  const roots = Object.values(schema.getQueryType()?.getFields() ?? {}).flatMap(
    ({ name, type }) => {
      const named = getNamedType(type);
      return isObjectType(named) && isConnection(named) ? [`${name} ${select(named, 0)}`] : [];
    },
  );
  return `{ ${roots.join('\n')} }`;
}
