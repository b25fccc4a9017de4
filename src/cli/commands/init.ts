import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join, relative, resolve } from 'node:path';
import { CommandError, command } from '../command.ts';
import { databaseOption, schemasOf, withDatabase } from '../database.ts';
import { printNotices } from '../graph.ts';
import { importExtension, pulledIn, writeOnce } from '../project/files.ts';
import { projectGraphOptions, readProjectGraphs } from '../project/graphs.ts';
import { packageFor } from '../project/package.ts';
import { GITIGNORE, server, TSCONFIG } from '../project/templates.ts';
import { type Roles, rowSecurityNotices } from '../row-security.ts';

export const init = command({
  summary: 'Start a project over a database, with both graphs, a server and a test',
  operands: ['[folder]'],
  options: {
    ...databaseOption,
    ...projectGraphOptions,
  },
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
    const { jwt = false } = values;
    const project = packageFor(folder, jwt);
    const schema = schemasOf(values, terminal);
    const anonymous = terminal.env.JWT_ANON_ROLE || undefined;
    const roles: Roles = jwt ? { kind: 'token', anonymous } : { kind: 'login' };
    const [graphs, bypasses] = await withDatabase(
      values,
      terminal,
      async (database) =>
        [
          await readProjectGraphs(database, { ...values, schema }, pulledIn(folder, terminal)),
          await rowSecurityNotices(database, roles, (own) => schema?.includes(own.schema) ?? true),
        ] as const,
    );
    printNotices([...graphs.notices, ...bypasses, ...project.notices], terminal);

    const write = (name: string, text: string): void =>
      writeOnce(join(folder, name), text, terminal);
    mkdirSync(folder, { recursive: true });
    write('tsconfig.json', TSCONFIG);
    graphs.write(folder, terminal);
    write('server.ts', server(importExtension(folder), jwt));
    write('.gitignore', GITIGNORE);
    writeFileSync(join(folder, 'package.json'), project.text);
    terminal.print(`Wrote ${relative(terminal.cwd, join(folder, 'package.json'))}`);

    const isHere = folder === resolve(terminal.cwd);
    // The project reads its own .env, and not the one that this command may have read.
    const leavesEnv = !isHere && existsSync(join(terminal.cwd, '.env'));
    const start = [
      // The URL may hold a password, so it goes in no file.
      ...(values.database || leavesEnv ? ['DATABASE_URL=<your URL>'] : []),
      ...(jwt ? ['JWT_SECRET=<your secret>'] : []),
      'npm start',
    ];
    const steps = ['npm install', 'npm test', start.join(' ')].map((step) => `\n  ${step}`);
    terminal.print(`\nNext${isHere ? '' : `, in ${given}`}:${steps.join('')}`);
    if (start.length > 1) terminal.print("\nVariables can also go in the project's .env.");
  },
});
