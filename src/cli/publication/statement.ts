import { visible } from '../../auto/mapping/code.ts';
import type { Connection } from '../../database/driver.ts';
import { printedName } from '../../database/printed-name.ts';
import type { SqlStore, TableModel } from '../../low/model.ts';
import { type RelationFacts, readPublication } from '../../postgres/dialect.ts';
import {
  dependenciesOf,
  nameOf,
  onDefaultPath,
  whyUnpublishable,
} from '../../replication/dependencies.ts';

/** A line break in a name would end the comment, and let the rest of the name run as SQL. */
export const comment = (text: string): string => `-- ${visible(text)}`;

/** The SQL that makes a publication have all that some tables depend on, under comments on what it cannot have. */
export async function publicationSql(
  database: Connection,
  tables: readonly TableModel[],
  name: string,
): Promise<string> {
  const stores = tables.map(({ store }) => store as SqlStore);
  const catalogue = await readPublication(database, name, stores);
  const reasons = new Set<string>();
  const roots = tables.flatMap(({ store, params }, at) => {
    const { schema, name: own } = store as SqlStore;
    const found = params ? [] : onDefaultPath(catalogue.named[at] ?? [], schema);
    const full = schema === undefined ? own : `${schema}.${own}`;
    if (found.length === 0) reasons.add(`${full} ${params ? 'is a function' : 'was not found'}`);
    return found;
  });

  const { own, read } = dependenciesOf(roots, catalogue);
  const wanted = new Set(
    [...own, ...read].filter(({ kind, isPublished }) => kind !== 'view' && !isPublished),
  );
  for (const relation of [...wanted]) {
    const reason = whyLeftOut(relation);
    if (reason) reasons.add(reason);
    // A partitioned table stands for its partitions, later ones too, which get its key if it has one.
    const parts =
      relation.kind === 'partitioned' ? [...dependenciesOf([relation], catalogue).own] : [];
    const isUnsafe = parts.some(
      (part) => whyLeftOut(part) || (part === relation && part.identity.length === 0),
    );
    if (reason || isUnsafe) {
      wanted.delete(relation);
      if (isUnsafe)
        reasons.add(`a partition that is added to ${nameOf(relation)} must be published by name`);
    } else {
      for (const part of parts) if (part !== relation) wanted.delete(part);
    }
  }

  const list = [...wanted]
    .sort((a, b) => (nameOf(a) < nameOf(b) ? -1 : 1))
    .map((relation) => `\n  ${entryOf(relation)}`)
    .join(',');
  const comments = [...reasons].sort().map((reason) => comment(`Left out: ${reason}.`));
  return [...comments, statementOf(name, catalogue.publication !== undefined, list)].join('\n');
}

function whyLeftOut(relation: RelationFacts): string | undefined {
  const { kind, isIdentityFull, identity, hasGeneratedIdentity } = relation;
  const reason = whyUnpublishable(relation);
  if (reason || kind !== 'table') return reason;
  if (!hasGeneratedIdentity && (isIdentityFull || identity.length > 0)) return undefined;
  const fault = hasGeneratedIdentity ? 'a generated column in its' : 'no primary key or';
  return `${nameOf(relation)} has ${fault} replica identity, so publishing it would make its updates fail`;
}

/** Without `only`, a table would bring its heirs, which need not have its key. */
function entryOf({ kind, children, schema, name }: RelationFacts): string {
  const only = kind === 'table' && children.length > 0 ? 'only ' : '';
  return `${only}${printedName(schema)}.${printedName(name)}`;
}

function statementOf(name: string, exists: boolean, list: string): string {
  if (!exists) return `create publication ${printedName(name)}${list && ` for table${list}`};`;
  if (list) return `alter publication ${printedName(name)} add table${list};`;
  return comment(`The publication ${JSON.stringify(name)} has every table that it can.`);
}
