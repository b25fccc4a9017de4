import type { Bound, Follower, ParameterValues, Statement } from '../../database/driver.ts';
import type { Tuple } from '../../low/query.ts';

interface Answer {
  readonly request: Bound;
  readonly outcome: Tuple[] | Error;
}

/**
 * What the followers of a transaction's statements gave. Each answers one request for the same text
 * with the same values, and only until the transaction next writes or locks. So a wrong guess at what
 * comes next costs time, and changes no result.
 */
export class AnswersAhead {
  #answers: Answer[] = [];

  /** `results` start with that of the statement that they followed. `error` is the next follower's. */
  keep(
    followers: readonly Follower[],
    results: readonly Tuple[][],
    error: Error | undefined,
  ): void {
    for (const [at, follower] of followers.entries()) {
      const outcome = results[at + 1] ?? error;
      const request = follower.standsFor ? follower.standsFor(results) : follower;
      if (request && outcome) this.#answers.push({ request, outcome });
      if (outcome === error) break;
    }
  }

  take({ text }: Statement, values: ParameterValues): Tuple[] | Error | undefined {
    const at = this.#answers.findIndex(
      ({ request }) =>
        request.statement.text === text &&
        request.values.length === values.length &&
        request.values.every((own, n) => own === values[n]),
    );
    return at < 0 ? undefined : this.#answers.splice(at, 1)[0]?.outcome;
  }

  /** Before a statement is sent. A follower that failed is undone with it. */
  expire({ isRead }: Statement): void {
    this.#answers = isRead ? this.#answers.filter(({ outcome }) => Array.isArray(outcome)) : [];
  }

  clear(): void {
    this.#answers = [];
  }
}
