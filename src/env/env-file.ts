import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import dotenv from 'dotenv';
import { encodingOf } from './encoding.ts';

export type Environment = Record<string, string | undefined>;

/**
 * Adds the variables of the working directory's `.env`, if it has one, to `process.env`. A variable that
 * is set already keeps its value.
 */
export function loadEnv(): void {
  for (const [name, value] of readEnvFile(process.cwd(), process.env)) process.env[name] ??= value;
}

/** The variables of a folder's `.env`. Those that a value names come from `env` if it has them. */
export function readEnvFile(folder: string, env: Readonly<Environment>): Map<string, string> {
  const written = new Map(Object.entries(dotenv.parse(textOf(resolve(folder, '.env')))));
  const values = new Map<string, string>();
  const expanding = new Set<string>();
  const expanded = (name: string): string | undefined => {
    const text = written.get(name);
    if (text === undefined || values.has(name) || expanding.has(name)) return values.get(name);
    expanding.add(name);
    // Prisma and Docker Compose put a URL together from other variables.
    const value = text.replace(
      /\$\{(\w+)\}/g,
      (whole, other: string) =>
        (Object.hasOwn(env, other) ? env[other] : undefined) ?? expanded(other) ?? whole,
    );
    values.set(name, value);
    return value;
  };
  for (const name of written.keys()) expanded(name);
  return values;
}

function textOf(path: string): string {
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    // A folder of that name is a Python environment.
    if (code === 'ENOENT' || code === 'EISDIR') return '';
    throw new Error(`Cannot read .env: ${message}`);
  }
  const text = new TextDecoder(encodingOf(bytes)).decode(bytes);
  if (text.includes('\0')) throw new Error('Cannot read .env: it is not UTF-8. Save it as UTF-8.');
  return text;
}
