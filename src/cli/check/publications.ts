import type { Connection } from '../../database/driver.ts';
import { printedName } from '../../database/printed-name.ts';
import type { SqlStore, TableModel } from '../../low/model.ts';
import {
  readPublication,
  replicationSettings,
  unidentifiedTables,
} from '../../postgres/dialect.ts';
import { mappingOf } from '../../replication/mapping.ts';

/** Each published table whose updates or deletes PostgreSQL refuses, with the cure. */
export async function unidentifiedLines(database: Connection): Promise<string[]> {
  return (await unidentifiedTables(database)).map(({ schema, name, publications, isGenerated }) => {
    const fix = `alter table ${printedName(schema)}.${printedName(name)} replica identity full;`;
    const advice = isGenerated
      ? 'its replica identity has a generated column. Use a key with none, or set publish_generated_columns.'
      : `add a primary key, or ${fix}`;
    return `${schema}.${name}, in ${publications.join(', ')}: ${advice}`;
  });
}

/** Each table that live queries would poll in spite of a feed of this publication, and why. */
export async function polledLines(
  database: Connection,
  tables: readonly TableModel[],
  publication: string,
): Promise<string[]> {
  const { walLevel, hasPublication } = await replicationSettings(database, publication);
  if (!hasPublication) {
    return [
      `All: there is no publication ${JSON.stringify(publication)}. "bilevel publication" prints its SQL.`,
    ];
  }
  const level =
    walLevel === 'logical' ? [] : [`All, until wal_level is logical. It is ${walLevel}.`];
  const stores = tables.map(({ store }) => store as SqlStore);
  const catalogue = await readPublication(database, publication, stores);
  const { coverage } = mappingOf(tables, publication, catalogue);
  return [
    ...[...coverage].flatMap(([name, { gap }]) => (gap ? [`${name}: ${gap}.`] : [])),
    ...level,
  ];
}
