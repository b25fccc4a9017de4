import { CommandError } from './command.ts';

/** Imports peers, or says how to install them. Not every package manager brings even the required ones. */
export async function importPeer<Module>(
  purpose: string,
  packages: string,
  load: () => Promise<Module>,
): Promise<Module> {
  try {
    return await load();
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ERR_MODULE_NOT_FOUND') throw error;
    throw new CommandError(`To ${purpose}, first run: npm install ${packages}`);
  }
}
