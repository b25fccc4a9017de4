import type { Definition } from '../../expr/expr.ts';
import type { Term } from '../../expr/term/term.ts';
import { eachPiece, type Piece, somePiece, subjectOf } from '../../expr/term/traverse.ts';
import { isSubscription } from '../live/plan.ts';
import { walkOutput } from '../plan/output.ts';
import type { Loading } from '../plan/output-plan.ts';
import { loadingsOf, type OperationPlan } from '../plan/plan.ts';
import { explain } from './explain.ts';
import { Failures } from './failures.ts';
import { GENERATED } from './field-sources.ts';
import { reportSelection } from './low-query.ts';
import type { Recording } from './recording.ts';
import type { FieldSource, PlanReport, StatementReport } from './reports.ts';

export interface Reporting {
  readonly sources: ReadonlyMap<string, FieldSource>;
  /** Whether to give the messages of errors, which may quote any data. */
  readonly showsReasons: boolean;
  /** Whether the request failed as a whole, and so has no response to tell its fields by. */
  readonly hasFailed: boolean;
}

/** `planned` is the operation's plan. The recording has the one that ran, unless a wrapper dropped it. */
export function reportPlan(
  planned: OperationPlan,
  recording: Recording,
  { sources, showsReasons, hasFailed }: Reporting,
): PlanReport {
  const { log } = recording;
  const plan = (recording.plan ?? planned) as OperationPlan;
  const isRecorded = recording.plan !== undefined;
  const steps = new Map(explain(plan).process.map((each) => [each.field, each.steps]));
  const loadings = loadingsOf(plan);
  for (const definition of functionsIn(loadings)) {
    for (const own of recording.evaluations)
      recording.noteOutcomes(own.answersOf(definition).values(), `${definition.name}()`);
  }
  const failures = new Failures(recording, showsReasons);
  // The rule and the filter of an event run statements too.
  const events = isSubscription(planned) ? planned.events : undefined;
  const ran = [...loadings, ...[events?.rule, events?.filter].filter((own) => own !== undefined)];
  const statements = reportStatements(plan, recording, failures);
  return {
    fields: coordinatesIn(loadings).map((field) => {
      const source = sources.get(field) ?? GENERATED;
      const isReached = recording.fields.has(field);
      return {
        field,
        ...source,
        steps: steps.get(field) ?? [],
        isRun: isReached || !isRecorded || hasFailed,
        isCutShort: isReached && source.code.includes('run') && !recording.writtenFields.has(field),
        isCached: recording.cachedFields.has(field),
      };
    }),
    lowQuery: loadings
      .flatMap((own) => [own, ...(own.parts ?? [])])
      .flatMap(({ lowQuery }) =>
        reportSelection(lowQuery, (load) => !isRecorded || recording.loads.has(load)),
      ),
    statements: ran.some(limitsByContext) ? statements.map(withoutLimits) : statements,
    transactions: log.transactions.map((own) => ({
      end: own.end,
      cause: 'error' in own ? failures.of(own.error) : null,
    })),
    failures: failures.reported(),
    showsReasons,
    hasFailed,
    duration: log.elapsed,
  };
}

function reportStatements(
  plan: OperationPlan,
  { log, loadOfSql }: Recording,
  failures: Failures,
): StatementReport[] {
  const fields = plan.kind === 'mutation' ? plan.fields : [];
  const checks = new Set<object | undefined>(
    fields
      .flatMap(({ mutation }) => mutation?.reads ?? [])
      .flatMap(({ loads }) => [...loads.statements.values()]),
  );
  return log.statements.map((own) => {
    const { statement, database, transaction, start, duration, rows, failure } = own;
    const isCheck = checks.has(loadOfSql.get(statement.text));
    return {
      text: statement.text,
      database,
      purpose: statement.purpose ?? (isCheck ? "works out the write's rules and values" : null),
      transaction: transaction ? log.transactions.indexOf(transaction) : null,
      rows: rows ?? null,
      hasFailed: failure !== undefined,
      reason: failures.reasonOf(own),
      isUndone: own.isUndone === true || transaction?.end === 'rolledBack',
      start,
      duration: duration ?? log.elapsed - start,
    };
  });
}

function coordinatesIn(loadings: readonly Loading[]): string[] {
  const found = new Set<string>();
  for (const { output } of loadings) walkOutput(output, (_, field) => found.add(field));
  return [...found].filter((field) => field !== '' && !field.includes('.__'));
}

/** The author's functions that the fields call in the process. */
function functionsIn(loadings: readonly Loading[]): Set<Definition> {
  const found = new Set<Definition>();
  const seen = new Set<Piece>();
  const note = (piece: Piece): void => {
    if (piece.kind === 'call') found.add(piece.definition);
    if (piece.kind === 'once') eachPiece(piece.of, note, seen);
  };
  for (const { output } of loadings) {
    walkOutput(output, (own) => {
      if (own.kind === 'leaf' || own.kind === 'json') eachPiece(own.term, note, seen);
      else if (own.kind === 'list') eachPiece(own.rows, note, seen);
      else if (own.kind === 'branch') eachPiece(subjectOf(own.test), note, seen);
    });
  }
  return found;
}

/** A limit is the one value that is written into a statement's text. */
function limitsByContext({ loads, parts }: Loading): boolean {
  if (parts?.some(limitsByContext)) return true;
  const isSize = (piece: Piece): boolean => piece.kind === 'size' && holds(piece, isContext);
  return [...loads.statements.keys()].some(({ constants }) =>
    [...constants.values()].some((term) => holds(term, isSize)),
  );
}

function isContext(piece: Piece): boolean {
  return piece.kind === 'request' && piece.key.startsWith('context.');
}

function holds(term: Term, test: (piece: Piece) => boolean): boolean {
  return somePiece(term, (piece) => (piece.kind === 'once' ? holds(piece.of, test) : test(piece)));
}

function withoutLimits(statement: StatementReport): StatementReport {
  return { ...statement, text: statement.text.replace(/\b(limit) \d+/gi, '$1 hidden') };
}
