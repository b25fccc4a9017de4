import { desc, each, field, t } from 'bilevel';
import { issues } from './issues.ts';
import { high, Issue } from './nodes.ts';

const Passage = t.record({ text: t.string, isMatch: t.boolean }, { name: 'Passage' });
const Hit = high.node('Hit', t.record({ id: t.int, rank: t.float, excerpt: t.list(Passage) }));
const Hits = high.connection(Hit);

Hit.fields((self) => ({
  issue: Issue.from(high.root.issue.find(self.id)),
  rank: self.rank,
  excerpt: self.excerpt,
}));

high.query(() => ({
  search: field({ args: { query: t.string } }, ({ query }) => {
    const matches = Issue.visible(issues).filter((row) => row.words.search(query, 'english'));
    const hits = each(matches, (issue) => ({
      id: issue.id,
      rank: issue.words.searchRank(query, 'english'),
      excerpt: issue.body.searchExcerpt(query, 'english', 12),
    }));
    return Hits.from(hits.orderBy((hit) => desc(hit.rank)));
  }),
}));
