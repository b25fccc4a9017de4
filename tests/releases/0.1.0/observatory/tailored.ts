import { type DatabaseClient, type Int, t } from 'bilevel';
import { autoGraph } from 'bilevel/auto';

/** An automatic graph under each of its options, with declarations of the user's own. */
export async function tailoredGraph(database: DatabaseClient) {
  const graph = await autoGraph(database, {
    schemas: ['public'],
    writable: true,
    context: { siteId: t.int },
    omit: [
      'SightingLog',
      'PersonSite',
      'Person.user_name',
      'Site.name',
      'Query.readingConnection',
      'Mutation.deleteSite',
    ],
  });
  const { high, node, connection } = graph;
  node('Site').fields((self) => ({ name: self.name.lower() }));
  node('Site').filterable(['name']);
  node('Night').rule((self) => self.site_id.eq(high.context.siteId));
  connection('Site').fields((sites) => ({ siteCount: sites.count() }));
  high.query((root) => ({ laterSites: connection('Site').from(root.site.filter(isLater)) }));
  high.mutations({
    upsertSite: node('Site').upsert({ columns: ['name', 'altitude'], on: ['name'] }),
  });
  return graph;
}

const isLater = (site: { id: Int }) => site.id.gt(1);
