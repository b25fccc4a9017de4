import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join, relative, resolve } from 'node:path';
import { CommandError, command } from '../command.ts';
import { databaseOption, withDatabase } from '../database.ts';
import { printNotices } from '../graph.ts';
import { importExtension, writeOnce } from '../project/files.ts';
import { projectGraphOptions, readProjectGraphs } from '../project/graphs.ts';
import { packageFor } from '../project/package.ts';
import { GITIGNORE, server, TSCONFIG } from '../project/templates.ts';

export const init = command({
  summary: 'Start a project over a database, with both graphs, a server and a test',
  operands: ['[folder]'],
  options: { ...databaseOption, ...projectGraphOptions },
  async run(values, [given = '.'], terminal) {
    const folder = resolve(terminal.cwd, given);
    const taken = ['graph.ts', 'graph.test.ts', 'server.ts'].find((name) =>
      existsSync(join(folder, name)),
    );
    if (taken) {
      throw new CommandError(
        `${join(given, taken)} exists already. Name a new folder or, to update the low graph, run pull.`,
      );
    }
    const project = packageFor(folder);
    const graphs = await withDatabase(values, terminal, (database) =>
      readProjectGraphs(database, values),
    );
    printNotices([...graphs.notices, ...project.notices], terminal);

    const write = (name: string, text: string): void =>
      writeOnce(join(folder, name), text, terminal);
    mkdirSync(folder, { recursive: true });
    write('tsconfig.json', TSCONFIG);
    graphs.write(folder, terminal);
    write('server.ts', server(importExtension(folder)));
    write('.gitignore', GITIGNORE);
    writeFileSync(join(folder, 'package.json'), project.text);
    terminal.print(`Wrote ${relative(terminal.cwd, join(folder, 'package.json'))}`);

    const place = folder === resolve(terminal.cwd) ? '' : `, in ${given}`;
    // The URL may hold a password, so it goes in no file.
    const start = values.database ? 'DATABASE_URL=<your URL> npm start' : 'npm start';
    terminal.print(`\nNext${place}:\n  npm install\n  npm test\n  ${start}`);
  },
});
