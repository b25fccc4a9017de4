/** Why a pattern cannot be used. Its message completes "The pattern /…/ ". */
export class PatternError extends Error {
  override readonly name = 'PatternError';
  readonly fix: string;

  constructor(message: string, fix: string) {
    super(message);
    this.fix = fix;
  }
}
