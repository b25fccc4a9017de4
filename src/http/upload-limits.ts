import { isPlainObject } from '../expr/handle.ts';
import { didYouMean } from '../types/suggest.ts';

/** How much one multipart request may hold. */
export interface UploadLimits {
  /** The size of the whole body, which is held in memory. The default is 10 MiB. */
  readonly maxBytes?: number | undefined;
  /** A file counts once for each place that it fills. The default is 10. */
  readonly maxFiles?: number | undefined;
}

export interface Limits {
  readonly maxBytes: number;
  readonly maxFiles: number;
}

const DEFAULTS: Limits = { maxBytes: 10 * 1024 * 1024, maxFiles: 10 };

/** The limits that a route's `uploads` option sets, or undefined if it takes no files. */
export function limitsOf(uploads: unknown): Limits | undefined {
  if (uploads === undefined || uploads === false) return undefined;
  if (uploads === true) return DEFAULTS;
  if (!isPlainObject(uploads)) {
    throw new TypeError("graphqlRoute's uploads must be true, or limits, as { maxFiles: 1 }.");
  }
  const given = Object.entries(uploads).filter(([, value]) => value !== undefined);
  for (const [name, value] of given) {
    if (!Object.hasOwn(DEFAULTS, name)) {
      const hint = didYouMean(name, Object.keys(DEFAULTS)) || ' It has maxBytes and maxFiles.';
      throw new TypeError(`graphqlRoute's uploads has no limit "${name}".${hint}`);
    }
    if (!Number.isSafeInteger(value) || (value as number) < 1) {
      throw new TypeError(`graphqlRoute's uploads.${name} must be a whole number, at least 1.`);
    }
  }
  return { ...DEFAULTS, ...Object.fromEntries(given) };
}
