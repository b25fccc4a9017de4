import type { Catalogue, Column, Relation } from '../../database/catalogue.ts';
import type { Database } from '../../database/driver.ts';
import { catalogueQuery } from './query.ts';
import { ownRights, rightsOfAnyRole } from './roles.ts';
import { type RawRoutine, routinesOf } from './routines.ts';
import type { RawType } from './stored-types.ts';
import { StoredTypes } from './stored-types.ts';

type RawColumn = Omit<Column, 'type' | 'typeNames'> & {
  readonly type: number;
  readonly dimensions: number;
};

interface Raw {
  readonly schemas: readonly string[];
  readonly schemasOfOtherRoles: readonly string[];
  readonly types: readonly RawType[];
  readonly routines: readonly RawRoutine[];
  readonly relations: readonly (Omit<Relation, 'columns'> & { columns: readonly RawColumn[] })[];
}

export async function readCatalogue(database: Database, switchesRoles = false): Promise<Catalogue> {
  const text = catalogueQuery(switchesRoles ? rightsOfAnyRole : ownRights);
  const [row] = await database.transaction(async (connection) => {
    // Its estimated cost is high enough that compiling it would take longer than running it.
    await connection.run({ text: `select set_config('jit', 'off', true)` }, []);
    return connection.run({ text }, []);
  });
  const raw: Raw = JSON.parse(row?.[0] as string);
  const types = new StoredTypes(raw.types);
  const relations = raw.relations.map((relation) => ({
    ...relation,
    columns: relation.columns.map(({ dimensions, ...column }): Column => {
      const chain = types.domainChainOf(column.type);
      // An outer join in a view gives nulls even in a domain that forbids them.
      const isNotNull = relation.kind === 'table' && chain.some((type) => type.isNotNull);
      return {
        ...column,
        type: types.of(column.type, dimensions),
        typeNames: types.namesOf(column.type),
        isNullable: column.isNullable && !isNotNull,
        hasDefault: column.hasDefault || chain.some((type) => type.hasDefault),
      };
    }),
  }));
  const { schemas, schemasOfOtherRoles } = raw;
  return { schemas, schemasOfOtherRoles, relations, routines: routinesOf(raw.routines, types) };
}
