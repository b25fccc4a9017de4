import { GraphQLError } from 'graphql';
import type { Explanation } from '../../engine/inspect/explain.ts';
import { isPlainObject } from '../../expr/handle.ts';
import { parseJson } from '../../types/json/parse.ts';
import { CommandError, command, reasonOf, type Terminal } from '../command.ts';
import { graphOptions, offlineService, openGraph } from '../graph.ts';
import { readText } from '../text-file.ts';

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
    ...graphOptions,
  },
  async run(values, operands, terminal) {
    const source = operands.at(-1) as string;
    const isText = source.includes('{');
    if (!isText && /\.[cm]?[jt]s$/.test(source)) {
      throw new CommandError(`The query comes last: bilevel explain ${source} query.graphql`);
    }
    const query = isText ? source : await readText(source, terminal);
    const variables = await variablesOf(values.variables, terminal);
    const service = offlineService(await openGraph(operands.at(-2), values, terminal));
    try {
      terminal.print(print(service.explain({ query, variables, operationName: values.operation })));
    } catch (error) {
      if (!(error instanceof GraphQLError)) throw error;
      const [at] = error.locations ?? [];
      const place = at ? `${isText ? 'query' : source}:${at.line}:${at.column}: ` : '';
      throw new CommandError(place + error.message);
    }
  },
});

async function variablesOf(
  given: string | undefined,
  terminal: Terminal,
): Promise<Readonly<Record<string, unknown>> | undefined> {
  if (given === undefined) return undefined;
  const text = /^\s*[{[]/.test(given) ? given : await readText(given, terminal);
  let value: unknown;
  try {
    value = parseJson(text);
  } catch (error) {
    throw new CommandError(`--variables is not JSON: ${reasonOf(error)}`);
  }
  if (isPlainObject(value)) return value;
  throw new CommandError('--variables must be a JSON object, such as {"id": 1}.');
}

function print({ lowQuery, statements, process }: Explanation): string {
  const steps = process.map(({ field, steps }) => `${field}: ${steps.join(', ')}`);
  return [
    `-- Low query\n${lowQuery}`,
    ...statements.map((text, at) => `-- Statement ${at + 1}\n${text};`),
    ...(steps.length > 0 ? [`-- In the process\n${steps.join('\n')}`] : []),
  ].join('\n\n');
}
