import { CommandError } from './command.ts';

/** Imports packages that only the command needs, or says how to install them. */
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
