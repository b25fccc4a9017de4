import type { Command } from '../command.ts';
import { sdl } from './sdl.ts';

/** The subcommands, in the order of the help. */
export const commands: Readonly<Record<string, Command>> = {
  sdl,
};
