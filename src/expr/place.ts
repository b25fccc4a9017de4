import { isAbsolute, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';

/** A position in the author's code. Lines and columns count from 1. */
export interface Place {
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

/** An error, or anything else with a stack trace. The text is made only when it is read. */
export interface Stack {
  readonly stack?: string | undefined;
}

export function captureStack(): Stack {
  const holder = {};
  Error.captureStackTrace(holder);
  return holder;
}

const FRAME =
  /^ +at (?:async )?(?:.*? \()?((?:file:|\/|[A-Z]:[\\/]).*?)(?:\?[^:]*)?:(\d+):(\d+)\)?$/gm;

function framesOf({ stack }: Stack): Place[] {
  return Array.from(String(stack).matchAll(FRAME), ([, path = '', line, column]) => ({
    file: path.startsWith('file:') ? fileURLToPath(path) : path,
    line: Number(line),
    column: Number(column),
  }));
}

let library: string | undefined;

/** The frames of a stack that are in the author's own files, innermost first. A bundle has none. */
export function placesIn(stack: Stack): Place[] {
  library ??= framesOf(captureStack())[0]?.file.replace(/expr[\\/]place\.[jt]s$/, '');
  const own = library ?? '';
  return framesOf(stack).filter(
    ({ file }) => !file.startsWith(own) && !/[\\/]node_modules[\\/]/.test(file),
  );
}

/** As `src/graph.ts:12:5`. */
export function printPlace({ file, line, column }: Place): string {
  const near = relative(process.cwd(), file);
  return `${near.startsWith(`..${sep}`) || isAbsolute(near) ? file : near}:${line}:${column}`;
}
