/** Something wrong in an expression. */
export interface ExpressionProblem {
  /** The part at fault, as its author wrote it. */
  readonly expression: string;
  /** What is wrong, in whole sentences that need none of the other properties. */
  readonly message: string;
  readonly expected?: string;
  readonly found?: string;
  /** What to do about it. */
  readonly fix?: string;
}

/** Something wrong in a graph. */
export interface Problem extends Partial<ExpressionProblem> {
  /** A field, as `Character.imageUrl`, or a part of the low graph, as `character.image`. */
  readonly where: string;
  readonly message: string;
}

/** Thrown when a graph is built, with everything that is wrong in it. */
export class GraphError extends Error {
  override readonly name = 'GraphError';
  readonly problems: readonly Problem[];

  constructor(problems: readonly Problem[]) {
    const heading = problems.length > 1 ? [`The graph has ${problems.length} problems.`] : [];
    super([...heading, ...problems.map(printProblem)].join('\n\n'));
    this.problems = problems;
  }
}

export function printProblem({ where, message, fix }: Problem): string {
  return fix ? `${where}: ${message}\n${fix}` : `${where}: ${message}`;
}
