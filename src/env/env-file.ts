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
  loadEnvFile(process.cwd(), process.env);
}

export function loadEnvFile(folder: string, env: Environment): void {
  const variables = dotenv.parse(textOf(resolve(folder, '.env')));
  for (const [name, value] of Object.entries(variables)) {
    // Prisma and Docker Compose put a URL together from other variables.
    env[name] ??= value.replace(
      /\$\{(\w+)\}/g,
      (written, other: string) => env[other] ?? variables[other] ?? written,
    );
  }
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
