/** What `work` gives, or undefined if it throws. For what has another way to go if this one fails. */
export function attempt<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}
