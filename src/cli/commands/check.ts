import { resolve } from 'node:path';
import type { GraphQLSchema } from 'graphql';
import { visible } from '../../auto/mapping/code.ts';
import type { ServiceOptions } from '../../engine/service.ts';
import { buildModel } from '../../high/build/build.ts';
import type { Declarations } from '../../high/declare/declarations.ts';
import { declarationsOf } from '../../high/declare/graph.ts';
import { modelOf } from '../../low/graph.ts';
import type { LowGraph } from '../../low/graph-types.ts';
import type { LowModel } from '../../low/model.ts';
import { checkLow } from '../../typecheck/low-graph.ts';
import { GraphError } from '../../typecheck/problem.ts';
import { remembered } from '../../types/remembered.ts';
import { unindexedLinks, unreadColumns } from '../check/advice.ts';
import { apiReport } from '../check/api/report.ts';
import { readSavedSchema, schemaOf } from '../check/api/saved-schema.ts';
import { type Calls, callsIn } from '../check/calls.ts';
import { driftsOf, insertDrifts } from '../check/drift.ts';
import { findingsOf, tablesByDatabase } from '../check/findings.ts';
import { compilerFor, operatorsOnHandles } from '../check/handle-operators.ts';
import { indexAdvice } from '../check/index-advice.ts';
import { missingIndexes } from '../check/missing-indexes.ts';
import { defaultModule, isLowOnly, opener } from '../check/module.ts';
import { polledLines, unidentifiedLines } from '../check/publications.ts';
import { type Use, usesOf } from '../check/usage.ts';
import {
  CommandError,
  command,
  countOf,
  reasonOf,
  type Terminal,
  UsageError,
  type Values,
} from '../command.ts';
import { databaseOption, hasDatabase } from '../database.ts';
import {
  graphOptions,
  offlineService,
  openGraph,
  printNotices,
  refuseAutomaticOptions,
  rolesOption,
} from '../graph.ts';
import { type GraphModule, graphModuleOf, loadExports } from '../graph-module.ts';
import { withLive } from '../serve/live.ts';

interface Subject {
  readonly low: LowModel;
  /** Undefined for a module that has only a low graph. */
  readonly uses: readonly Use[] | undefined;
  readonly calls?: Calls;
  readonly graph?: Declarations;
  /** Whether it uses the main database for more than tables. */
  readonly needsMain?: boolean;
  readonly options: ServiceOptions<unknown>;
}

const MIN_ROWS = 10_000;

const checkOptions = {
  ...graphOptions,
  against: {
    type: 'string',
    value: 'FILE',
    help: 'Fail on a change that breaks clients of this schema, which bilevel sdl wrote',
  },
  live: { type: 'boolean', help: 'With --against, make each query field a subscription too' },
  'min-rows': {
    type: 'string',
    value: 'NUMBER',
    help: `Advise an index only where a scan may read so many rows. The default is ${MIN_ROWS}`,
  },
  'all-indexes': {
    type: 'boolean',
    help: "List every index for clients' filters and orders, however many a table lacks",
  },
  publication: {
    type: 'string',
    value: 'NAME',
    help: 'List the tables that live queries would poll, with a feed of this publication',
  },
} as const;

type CheckValues = Values<typeof checkOptions>;

export const check = command({
  summary: 'Check a graph, and compare it with the live database or a saved schema',
  operands: ['[module]'],
  options: checkOptions,
  async run(values, [given], terminal) {
    const minRows = countOf('--min-rows', values['min-rows']) ?? MIN_ROWS;
    const name = moduleOf(given, values, terminal);
    const { against, live } = values;
    const saved = against === undefined ? undefined : await readSavedSchema(against, terminal);
    const failures: string[] = [];
    const checkApi = (subject: string, module: GraphModule): void => {
      if (!saved) return;
      const file = against === '-' ? 'the saved schema' : against;
      const breaks = compareWithSchema(withLive(module, live ?? false, undefined), saved, terminal);
      const count = breaks === 1 ? '1 change that breaks' : `${breaks} changes that break`;
      if (breaks > 0) failures.push(`${subject} has ${count} clients of ${file}.`);
      else terminal.print(`${subject} breaks no client of ${file}.`);
    };

    if (name === undefined) {
      checkApi('The automatic graph', await openGraph(undefined, values, terminal));
    } else {
      const exported = await loadExports(name, terminal.cwd);
      if (saved && isLowOnly(exported)) {
        throw new UsageError(`${name} has only a low graph, and --against needs a high one.`);
      }
      const operators = isLowOnly(exported) ? [] : operatorsIn(name, terminal);
      sectionsOn(terminal)("JavaScript's operators on handles:", operators);
      const subject = subjectOf(name, exported);
      if (saved) checkApi(name, graphModuleOf(name, exported));
      // The API follows from the module alone, and CI often has no database.
      if (saved && values.publication === undefined && !hasDatabase(values, terminal)) {
        terminal.note(`notice: No database is named, so ${name} was not compared with one.`);
      } else {
        const differences = await compareWithDatabase(subject, values, minRows, terminal);
        if (differences.length > 0) {
          failures.push(`${name} and the database differ in ${placesOf(differences)}.`);
        } else terminal.print(`${name} agrees with the database.`);
      }
      if (operators.length > 0) {
        failures.push(`${name} has JavaScript's operators on handles in ${placesOf(operators)}.`);
      }
    }
    if (failures.length > 0) throw new CommandError(failures.join(' '));
  },
});

/** The module to check. Undefined for the automatic graph, of which only the API can be checked. */
function moduleOf(
  given: string | undefined,
  values: CheckValues,
  { cwd }: Terminal,
): string | undefined {
  const automatic = Object.keys(graphOptions).filter(
    (own) => !(own in databaseOption || own in rolesOption),
  );
  const isGiven = (option: string): boolean => Object.hasOwn(values, option);
  const found = given ?? defaultModule(cwd);
  if (values.against === undefined) {
    const stray = [...automatic, 'live'].find(isGiven);
    if (stray) throw new UsageError(`--${stray} is only for check --against.`);
    if (found) return found;
    throw new UsageError('There is no graph.ts or low.ts here. Name the module to check.');
  }
  if (given !== undefined) refuseAutomaticOptions(values);
  else if (automatic.some(isGiven) || found === 'low.ts') return undefined;
  return found;
}

function sectionsOn({ print }: Terminal): (title: string, lines: readonly string[]) => void {
  return (title, lines) => {
    if (lines.length > 0) print([title, ...lines.map((own) => `  ${visible(own)}`), ''].join('\n'));
  };
}

/** Prints how a graph's API has changed, and gives the number of changes that break clients. */
function compareWithSchema(module: GraphModule, saved: GraphQLSchema, terminal: Terminal): number {
  const current = schemaOf(offlineService(module).sdl());
  const { breaking, dangerous } = apiReport(declarationsOf(module.high), saved, current);
  const section = sectionsOn(terminal);
  section('Changes that may surprise clients:', dangerous.flat());
  section('Changes that break clients:', breaking.flat());
  return breaking.length;
}

/** Prints what the databases say of a graph, and gives the differences that fail the command. */
async function compareWithDatabase(
  subject: Subject,
  values: CheckValues,
  minRows: number,
  terminal: Terminal,
): Promise<readonly unknown[]> {
  const { low, uses, calls, graph, needsMain = false, options } = subject;
  const section = sectionsOn(terminal);
  const open = opener(options, values, terminal, low);
  const switchesRoles = Boolean(values.jwt || options.session);
  const findings = await findingsOf(low, calls, needsMain, open, switchesRoles);
  const { relations, faults } = findings;
  const drifts = [
    ...findings.drifts,
    ...driftsOf(low, relations),
    ...[...insertDrifts(low, relations)].filter(({ breaks }) => uses?.some(breaks)),
  ];
  const links = unindexedLinks(low, relations);
  section('Links with no index behind them:', links);
  const unplanned = new Map<string, Set<string>>();
  const onFailure = (place: string, error: unknown): void => {
    remembered(unplanned, reasonOf(error), () => new Set()).add(place);
  };
  try {
    const probing = { switchesRoles, onFailure };
    const wants = graph ? await missingIndexes(graph, open, minRows, probing) : [];
    const advice = indexAdvice(wants, links, values['all-indexes'] ?? false);
    section('Fields and rules with no index behind them:', advice.fields);
    section('Filters and orders with no index behind them:', advice.choices);
  } catch (error) {
    // Advice never fails the command.
    terminal.note(`notice: The indexes of fields were not checked: ${reasonOf(error)}`);
  }
  for (const [reason, [first, ...rest]] of unplanned) {
    const places = rest.length > 0 ? `${first} and ${rest.length} more` : first;
    printNotices([`The indexes of ${places} were not checked: ${reason}`], terminal);
  }
  section('Columns that no expression reads:', uses ? unreadColumns(low, uses) : []);
  const unidentified: string[] = [];
  const polled: string[] = [];
  for (const [database, tables] of tablesByDatabase(low)) {
    await open(database, async (connection) => {
      unidentified.push(...(await unidentifiedLines(connection)));
      if (values.publication === undefined) return;
      polled.push(...(await polledLines(connection, tables, values.publication)));
    });
  }
  section('Published tables with no key, whose updates or deletes fail:', unidentified);
  section('Tables that live queries would poll:', polled);
  section(
    'Drift:',
    drifts.flatMap(({ where, message, breaks }) => {
      const fields = uses && [...new Set(uses.filter(breaks).map(({ field }) => field))];
      const effect = fields ? [`  Breaks ${fields.join(', ') || 'no field'}.`] : [];
      return [`${where}: ${message}`, ...effect];
    }),
  );
  section(
    'SQL that the database refuses:',
    faults.flatMap(({ name, message, fix, places }) => [
      `${name}: ${message.replace(/\.?$/, '.')}`,
      `  ${fix}`,
      `  Used by ${places.join(', ')}.`,
    ]),
  );
  const differences = [...drifts, ...faults];
  if (findings.hasOtherRoles && !switchesRoles && differences.length + unplanned.size > 0) {
    terminal.note(
      "notice: Only the login's own rights were counted. If requests run as its other roles, give --jwt.",
    );
  }
  return differences;
}

function placesOf({ length }: readonly unknown[]): string {
  return length === 1 ? '1 place' : `${length} places`;
}

function operatorsIn(name: string, { cwd, note }: Terminal): string[] {
  const module = resolve(cwd, name);
  const compiler = compilerFor(module);
  if (typeof compiler !== 'string') return operatorsOnHandles(compiler, module, cwd);
  note(`notice: ${name} was not searched for ||, ?? and === on handles: ${compiler}`);
  return [];
}

function subjectOf(name: string, exported: Record<string, unknown>): Subject {
  if (isLowOnly(exported)) {
    const low = modelOf(exported.low as LowGraph);
    const problems = checkLow(low);
    if (problems.length > 0) throw new GraphError(problems);
    return { low, uses: undefined, options: exported.serviceOptions ?? {} };
  }
  const module = graphModuleOf(name, exported);
  const graph = declarationsOf(module.high);
  const uses = usesOf(graph, offlineService(module));
  const needsMain = buildModel(graph).withoutDatabase.length > 0;
  return {
    low: graph.low,
    uses,
    calls: callsIn(graph),
    graph,
    needsMain,
    options: module.serviceOptions,
  };
}
