// This file is yours: `bilevel pull` never changes it.
import { lowGraph } from 'bilevel';
import { links, tables } from './low.generated.ts';

export const low = lowGraph({
  tables: {
    ...tables,
    // To give a column a type of your own, such as the shape of its JSON:
    // archive_person: { ...tables.archive_person, columns: { ...tables.archive_person.columns, extra: t.record({ … }) } },
  },
  links: {
    ...links,
    // To add a link that no foreign key declares:
    // archive_person: { ...links.archive_person, owner: one('user', { owner_id: 'id' }) },
  },
});
