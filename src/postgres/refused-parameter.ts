/**
 * The last line of an error's context, in any of the server's languages: `unnamed portal parameter
 * $2 = '...'`. The list of all parameters, which a setting adds to other errors, has a colon.
 */
const PARAMETER_CONTEXT = /(?:^|\n)[^\n:$]*\$(\d+) = '[^\n]*$/;

/** The index of the parameter that the server could not read as its type, if that is the error. */
export function refusedParameter(error: unknown): number | undefined {
  const context = error instanceof Error && 'where' in error ? error.where : undefined;
  const number = typeof context === 'string' && PARAMETER_CONTEXT.exec(context)?.[1];
  return number ? Number(number) - 1 : undefined;
}
