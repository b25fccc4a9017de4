import type { Command } from '../command.ts';
import { proto } from './proto.ts';
import { sdl } from './sdl.ts';

/** The subcommands, in the order of the help. */
export const commands: Readonly<Record<string, Command>> = {
  sdl,
  proto,
};
