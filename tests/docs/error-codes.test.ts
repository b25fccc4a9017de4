import { BreakingChangeType, DangerousChangeType, DirectiveLocation } from 'graphql';
import ts from 'typescript';
import { expect, it } from 'vitest';
import { filesIn, sectionOf, textOf } from './manual.ts';

/**
 * A code reaches `extensions` by many ways: as an option, through a table, or from a condition. So
 * every string in capitals is taken for a code, unless it is listed here.
 */
const NOT_CODES = new Set<string>([
  ...Object.values(DirectiveLocation),
  // Names in a schema.
  ...['ID', 'JSON', 'UUID', 'ASC', 'DESC', 'FIRST', 'LAST', 'EMPTY', 'COUNT', 'NONE'],
  // The kinds of change to a schema, as graphql-js names them.
  ...Object.values(BreakingChangeType),
  ...[...Object.values(DangerousChangeType), 'INPUT_FIELD_DEFAULT_VALUE_CHANGE'],
  // HTTP's and Redis's.
  ...['GET', 'HEAD', 'POST', 'PUT', 'DELETE', 'EX', 'MASTER_CHANGE'],
  // Unicode's normal forms, and the pieces of an ISO 8601 interval.
  ...['NFC', 'NFD', 'DT', 'HM', 'P1D', 'PT0S', 'YMWD'],
  // PostgreSQL's.
  ...['COMMIT', 'ROLLBACK', 'ERROR', 'FATAL', 'PANIC', 'NULL', 'XX000', 'ISO', 'UTC'],
  ...['POSIX', 'ROW'],
  // Node's.
  ...['EADDRINUSE', 'ENOENT', 'ERR_MODULE_NOT_FOUND', 'SIGINT', 'SIGTERM'],
  ...['EISDIR', 'ERR_TLS_CERT_ALTNAME_INVALID'],
  // libpq's variables.
  ...['PGHOST', 'PGHOSTADDR', 'PGPORT', 'PGDATABASE', 'PGUSER', 'PGPASSWORD', 'PGOPTIONS'],
  ...['PGAPPNAME', 'PGCONNECT_TIMEOUT', 'PGSSLMODE', 'PGSSLNEGOTIATION', 'PGSSLROOTCERT'],
  ...['PGSSLCERT', 'PGSSLKEY'],
  // The algorithms of tokens.
  ...['HS', 'RS', 'PS', 'ES'].flatMap((family) => [256, 384, 512].map((bits) => family + bits)),
  // The command's help.
  ...['ADDRESS', 'DATABASE_URL', 'NODE_ENV', 'FILE', 'NAME', 'NUMBER', 'PORT', 'URL'],
]);

function codesIn(source: string): string[] {
  const found: string[] = [];
  const visit = (node: ts.Node): void => {
    if (ts.isStringLiteralLike(node) && /^[A-Z][A-Z\d_]+$/.test(node.text)) found.push(node.text);
    ts.forEachChild(node, visit);
  };
  visit(ts.createSourceFile('source.ts', source, ts.ScriptTarget.Latest));
  return found.filter((text) => !NOT_CODES.has(text));
}

const inSource = new Set(filesIn('src', '.ts').flatMap((file) => codesIn(textOf(file))));
const table = sectionOf('docs/reference/errors.md', 'Error codes');
const inTable = [...table.matchAll(/^\| `(\w+)`/gm)].map(([, code = '']) => code);

it('finds a code in any expression, and none in a comment', () => {
  const source = `// 'NOT_ME'
    const codes = { 400: 'ONE' };
    fail({ code: late ? 'TWO' : \`AND_THREE\`, method: 'POST' });`;
  expect(codesIn(source)).toEqual(['ONE', 'TWO', 'AND_THREE']);
});

it('has a row for every code in src', () => {
  const lacking = [...inSource].filter((code) => !inTable.includes(code));
  expect(lacking, 'Add each to the table, or to NOT_CODES if it is no error code').toEqual([]);
});

it('has no row for a code that src lacks', () => {
  expect(inTable.filter((code) => !inSource.has(code))).toEqual([]);
});

it('has each code once, in alphabetical order', () => {
  expect(inTable).toEqual([...new Set(inTable)].sort());
});
