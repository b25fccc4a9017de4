import { expect, it } from 'vitest';
import { printedName } from '../../src/database/printed-name.ts';
import { describeEachDatabase } from '../support/databases.ts';

describeEachDatabase('a printed name', '', (db) => {
  it.each(['a"b\\', 'é\nnl', 'a\\0041"\r\t\u2028'])('is one line that means %j', async (name) => {
    expect(printedName(name)).toMatch(/^[ -~é]+$/);
    expect(await db.rows(`select 1 as ${printedName(name)}`)).toEqual([{ [name]: 1 }]);
  });
});
