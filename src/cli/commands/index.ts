import type { Command } from '../command.ts';
import { check } from './check.ts';
import { explain } from './explain.ts';
import { init } from './init.ts';
import { proto } from './proto.ts';
import { publication } from './publication.ts';
import { pull } from './pull.ts';
import { sdl } from './sdl.ts';
import { serve } from './serve.ts';

/** The subcommands, in the order of the help. */
export const commands: Readonly<Record<string, Command>> = {
  serve,
  init,
  pull,
  check,
  sdl,
  explain,
  proto,
  publication,
};
