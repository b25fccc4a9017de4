/**
 * Gives a function that takes passwords out of a message. A mistyped command line can put a URL
 * where any message may quote it, and a graph module's own errors may quote one too.
 */
export function passwordMask(given: readonly (string | undefined)[]): (text: string) => string {
  const urls = given.flatMap((text) => /:\/\/[^:/]*(:.+@)/s.exec(text ?? '')?.[1] ?? []);
  return (text) =>
    urls
      .reduce((masked, secret) => masked.replaceAll(secret, ':***@'), text)
      .replace(/(:\/\/[^\s:/]*):\S+@/g, '$1:***@')
      .replace(/(password=)('[^']*'|[^\s&"]+)/gi, '$1***');
}
