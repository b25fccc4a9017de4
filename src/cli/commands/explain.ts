import { GraphQLError } from 'graphql';
import { visible } from '../../auto/mapping/code.ts';
import type { Explanation } from '../../engine/inspect/explain.ts';
import { isPlainObject } from '../../expr/handle.ts';
import { declarationsOf } from '../../high/declare/graph.ts';
import type { DatabaseClient } from '../../postgres/dialect.ts';
import { parseJson } from '../../types/json/parse.ts';
import { CommandError, command, countOf, reasonOf, type Terminal, UsageError } from '../command.ts';
import { withDatabase } from '../database.ts';
import { type Analysis, analyze } from '../explain/analyze.ts';
import { printAnalysis } from '../explain/report.ts';
import { asToken, CLAIMS_EXAMPLE } from '../explain/token.ts';
import { graphOptions, needsMainDatabase, offlineService, openGraph } from '../graph.ts';
import { readText } from '../text-file.ts';

const MIN_ROWS = 1000;

export const explain = command({
  summary: "Print a query's low query and SQL. The query is a file, its text, or - for stdin",
  operands: ['[module]', '<query>'],
  options: {
    variables: {
      type: 'string',
      value: 'JSON',
      help: 'The variables: an object, or a file of one',
    },
    operation: { type: 'string', value: 'NAME', help: 'The operation, if there are several' },
    analyze: {
      type: 'boolean',
      help: 'Run it, read-only, and name each scan that reads far more than it gives',
    },
    context: {
      type: 'string',
      value: 'JSON',
      help: 'With --analyze, the context: an object, or a file of one',
    },
    'min-rows': {
      type: 'string',
      value: 'NUMBER',
      help: `With --analyze, the fewest wasted rows to report. The default is ${MIN_ROWS}`,
    },
    ...graphOptions,
    jwt: {
      type: 'boolean',
      help: "Count the login's other roles and, with --analyze, run as the claims in --context say",
    },
  },
  async run(values, operands, terminal) {
    const stray = (['context', 'min-rows'] as const).find((name) => values[name] !== undefined);
    if (stray && !values.analyze) throw new UsageError(`--${stray} is only for --analyze.`);
    const minRows = countOf('--min-rows', values['min-rows']) ?? MIN_ROWS;
    const source = operands.at(-1) as string;
    const isText = source.includes('{');
    if (!isText && /\.[cm]?[jt]s$/.test(source)) {
      throw new CommandError(`The query comes last: bilevel explain ${source} query.graphql`);
    }
    const query = isText ? source : await readText(source, terminal);
    const variables = await objectOf('--variables', values.variables, terminal);
    const given = await objectOf('--context', values.context, terminal);
    const request = { query, variables, operationName: values.operation };
    const module = await openGraph(operands.at(-2), values, terminal);
    try {
      if (!values.analyze) return terminal.print(print(offlineService(module).explain(request)));
      const { database: own } = module.serviceOptions;
      const [subject, context] = values.jwt
        ? await asToken(module, given, terminal)
        : [module, given];
      const run = (database: DatabaseClient | undefined): Promise<Analysis> =>
        analyze(subject, database, { ...request, context, signal: terminal.stopSignal() }, minRows);
      const connects = values.database !== undefined || (!own && needsMainDatabase(module.high));
      const analysis = await (connects
        ? withDatabase(values, terminal, run, declarationsOf(module.high).low)
        : run(own));
      terminal.print(printAnalysis(analysis));
      if (analysis.errors.length > 0) {
        const errors = analysis.errors.map((message) => `\n  ${visible(message)}`).join('');
        const isLogin = analysis.isDenied && !subject.serviceOptions.session;
        const advice = isLogin
          ? `\nTo run it as a token's role, give --jwt ${CLAIMS_EXAMPLE}.`
          : '';
        throw new CommandError(
          `The query had errors, so not all of it may have run:${errors}${advice}`,
        );
      }
    } catch (error) {
      if (!(error instanceof GraphQLError)) throw error;
      const [at] = error.locations ?? [];
      const place = at ? `${isText ? 'query' : source}:${at.line}:${at.column}: ` : '';
      throw new CommandError(place + error.message);
    }
  },
});

async function objectOf(
  option: string,
  given: string | undefined,
  terminal: Terminal,
): Promise<Readonly<Record<string, unknown>> | undefined> {
  if (given === undefined) return undefined;
  const text = /^\s*[{[]/.test(given) ? given : await readText(given, terminal);
  let value: unknown;
  try {
    value = parseJson(text);
  } catch (error) {
    throw new CommandError(`${option} is not JSON: ${reasonOf(error)}`);
  }
  if (isPlainObject(value)) return value;
  throw new CommandError(`${option} must be a JSON object, such as {"id": 1}.`);
}

function print({ lowQuery, statements, process }: Explanation): string {
  const steps = process.map(({ field, steps }) => `${field}: ${steps.join(', ')}`);
  return [
    `-- Low query\n${lowQuery}`,
    ...statements.map((text, at) => `-- Statement ${at + 1}\n${text};`),
    ...(steps.length > 0 ? [`-- In the process\n${steps.join('\n')}`] : []),
  ].join('\n\n');
}
