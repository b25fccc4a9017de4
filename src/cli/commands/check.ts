import { resolve } from 'node:path';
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
import { unindexedLinks, unreadColumns } from '../check/advice.ts';
import { type Calls, callsIn } from '../check/calls.ts';
import { driftsOf, insertDrifts } from '../check/drift.ts';
import { findingsOf, tablesByDatabase } from '../check/findings.ts';
import { compilerFor, operatorsOnHandles } from '../check/handle-operators.ts';
import { indexAdvice } from '../check/index-advice.ts';
import { missingIndexes } from '../check/missing-indexes.ts';
import { defaultModule, isLowOnly, opener } from '../check/module.ts';
import { polledLines, unidentifiedLines } from '../check/publications.ts';
import { type Use, usesOf } from '../check/usage.ts';
import { CommandError, command, countOf, reasonOf, type Terminal, UsageError } from '../command.ts';
import { databaseOption } from '../database.ts';
import { offlineService } from '../graph.ts';
import { graphModuleOf, loadExports } from '../graph-module.ts';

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

export const check = command({
  summary: 'Check a graph, and compare it with the live database',
  operands: ['[module]'],
  options: {
    ...databaseOption,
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
  },
  async run(values, [given], terminal) {
    const minRows = countOf('--min-rows', values['min-rows']) ?? MIN_ROWS;
    const name = given ?? defaultModule(terminal.cwd);
    if (!name)
      throw new UsageError('There is no graph.ts or low.ts here. Name the module to check.');
    const section = (title: string, lines: readonly string[]): void => {
      if (lines.length > 0)
        terminal.print([title, ...lines.map((own) => `  ${visible(own)}`), ''].join('\n'));
    };
    const exported = await loadExports(name, terminal.cwd);
    const operators = isLowOnly(exported) ? [] : operatorsIn(name, terminal);
    section("JavaScript's operators on handles:", operators);
    const subject = subjectOf(name, exported);
    const { low, uses, calls, graph, needsMain = false, options } = subject;
    const open = opener(options, values, terminal);
    const findings = await findingsOf(low, calls, needsMain, open);
    const { relations, faults } = findings;
    const drifts = [
      ...findings.drifts,
      ...driftsOf(low, relations),
      ...[...insertDrifts(low, relations)].filter(({ breaks }) => uses?.some(breaks)),
    ];
    const links = unindexedLinks(low, relations);
    section('Links with no index behind them:', links);
    try {
      const wants = graph ? await missingIndexes(graph, open, minRows) : [];
      const advice = indexAdvice(wants, links, values['all-indexes'] ?? false);
      section('Fields and rules with no index behind them:', advice.fields);
      section('Filters and orders with no index behind them:', advice.choices);
    } catch (error) {
      // Advice never fails the command.
      terminal.note(`notice: The indexes of fields were not checked: ${reasonOf(error)}`);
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
    if (differences.length > 0) {
      throw new CommandError(`${name} and the database differ in ${placesOf(differences)}.`);
    }
    terminal.print(`${name} agrees with the database.`);
    if (operators.length > 0) {
      throw new CommandError(
        `${name} has JavaScript's operators on handles in ${placesOf(operators)}.`,
      );
    }
  },
});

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
