import type { GraphQLError } from 'graphql';
import type { Evaluation } from '../../expr/evaluate/evaluation.ts';
import { exceeded } from '../limits/limits.ts';
import { StatementQueue } from '../limits/statements.ts';
import { type Connections, type Loads, loadAll } from '../load/load.ts';
import type { Plan } from '../plan/output-plan.ts';
import { type Answer, failedAnswer, outcomeAfter } from '../request/answer.ts';
import type { JsonResponse } from '../request/request.ts';
import { cancelled, type RequestState } from '../request/state.ts';
import { writeResponse, writtenText } from '../respond/body.ts';
import type { DeferredObject, ResponseState } from '../respond/draft.ts';
import type { Runtime } from '../runtime.ts';
import { LAYOUTS } from './formats.ts';
import { type Fragment, PendingFragments, type Piece, type Progress } from './pending.ts';
import type { Receiver } from './receiver.ts';

/** What all the parts of a response share. */
interface Shared {
  readonly request: RequestState;
  readonly loads: Loads;
  readonly connections: Connections;
  readonly pending: PendingFragments;
  readonly state: ResponseState & { readonly deferred: DeferredObject[] };
}

/**
 * A query's response in parts. All are loaded and written in one request, and so share its time and its
 * limits. Each stage is loaded by itself, so that a slow one holds up no other.
 */
export class DeferredResponse {
  readonly #receiver: Receiver;
  #shared!: Shared;
  /** The fragments that the client is waiting for. `pending.open` runs ahead if a part cannot be made. */
  readonly #awaited = new Set<Fragment>();
  #running = 0;
  #hasStarted = false;
  #last: Answer | undefined;
  #resolve: ((last: Answer) => void) | undefined;
  #omitted: string | undefined;

  constructor(receiver: Receiver) {
    this.#receiver = receiver;
  }

  /** Sends each part but the last, and gives that. If nothing is deferred, it gives a plain response. */
  async run(
    { databases }: Runtime,
    { step, loads, write }: Plan,
    evaluation: Evaluation,
    request: RequestState,
    given: ResponseState,
  ): Promise<Answer> {
    const connections = databases.open(request, evaluation.context, { kind: 'query', loads });
    await loadAll(step, loads, { request, evaluation, connections });
    const state = { ...given, deferred: [] };
    const response = writeResponse(write, { evaluation, slots: [] }, state);
    if (state.deferred.length === 0 || state.reporter.tokenRefusal)
      return { response, errors: state.errors };
    // Stages run side by side, so the first of them must queue too.
    request.statements ??= new StatementQueue(request.limits, request);
    this.#shared = { request, loads, connections, state, pending: new PendingFragments(request) };
    return new Promise((resolve) => {
      this.#resolve = resolve;
      this.#advance(response.body.slice(1, -1));
    });
  }

  /** Whether a part has been sent. */
  get hasStarted(): boolean {
    return this.#hasStarted;
  }

  /** The last part of a request that has failed as a whole. Every fragment that is awaited fails with it. */
  abandon(answer: Answer): Answer {
    if (this.#last || !this.#hasStarted) return this.#last ?? answer;
    const failure = { data: 'null', errors: JSON.stringify(answer.errors) };
    const completed = [...this.#awaited].map((own) => ({
      fragment: { ...own, failure },
      pieces: [],
    }));
    const members = this.#membersOf({ announced: [], completed });
    return this.#end(members, answer.response.outcome, answer.errors);
  }

  /** Sends what is complete, and starts what that lets start. `first` is the members of the first part. */
  #advance(first?: string): void {
    const { state, pending } = this.#shared;
    for (const object of state.deferred.splice(0)) pending.add(object);
    const progress = pending.advance();
    const members = this.#membersOf(progress);
    if (pending.open.size === 0) {
      this.#end(members, 'executed', []);
      return;
    }
    for (const fragment of progress.announced) this.#awaited.add(fragment);
    for (const { fragment } of progress.completed) this.#awaited.delete(fragment);
    if (first !== undefined) members.unshift(first);
    this.#hasStarted = true;
    const sent = members.length > 0 ? this.#receiver.send(partOf(members, true)) : undefined;
    for (const pieces of pending.takeStartable()) void this.#run(pieces, sent);
  }

  async #run(pieces: readonly Piece[], sent: Promise<void> | undefined): Promise<void> {
    try {
      const evaluation = await this.#load(pieces, sent);
      if (this.#last) return;
      for (const piece of pieces) this.#write(piece, evaluation);
      this.#advance();
    } catch (error) {
      if (this.#last) return;
      this.abandon(failedAnswer(this.#shared.state.reporter, error, outcomeAfter(error)));
    }
  }

  async #load(pieces: readonly Piece[], sent: Promise<void> | undefined): Promise<Evaluation> {
    const { request, loads, connections } = this.#shared;
    this.#running += 1;
    try {
      await sent;
      request.throwIfCancelled();
      const evaluation = (pieces[0] as Piece).object.evaluation.fork();
      const starts = pieces.flatMap(({ object: { group, slots } }) =>
        group.fields.flatMap(({ step }) => (step.waits ? [{ step, slots }] : [])),
      );
      await loadAll(starts, loads, { request, evaluation, connections });
      return evaluation;
    } finally {
      this.#running -= 1;
    }
  }

  #write(piece: Piece, evaluation: Evaluation): void {
    const { state, pending } = this.#shared;
    const { group, slots, path } = piece.object;
    const before = state.errors.length;
    const data = writtenText(
      (frame, own, out) => group.write(frame, own, out, path),
      { evaluation, slots },
      state,
    );
    evaluation.memory.hold(data.length * 2);
    const errors =
      state.errors.length > before ? JSON.stringify(state.errors.slice(before)) : undefined;
    pending.finish(piece, { data, errors });
  }

  #membersOf(progress: Progress): string[] {
    const { request, state } = this.#shared;
    return LAYOUTS[this.#receiver.format](progress, () => {
      this.#omitted ??= JSON.stringify([
        state.reporter.report(exceeded(request.limits, 'maxErrors')),
      ]);
      return this.#omitted;
    });
  }

  #end(
    members: readonly string[],
    outcome: JsonResponse['outcome'],
    errors: readonly GraphQLError[],
  ): Answer {
    const { request, state } = this.#shared;
    const response = { body: partOf(members, false), outcome };
    this.#last = { response, errors: [...state.errors, ...errors] };
    this.#resolve?.(this.#last);
    // Nobody waits for the stages that still run.
    if (this.#running > 0) request.cancel(cancelled());
    return this.#last;
  }
}

function partOf(members: readonly string[], hasNext: boolean): string {
  return `{${[...members, `"hasNext":${hasNext}`].join(',')}}`;
}
