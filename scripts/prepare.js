// npm runs this to pack, and when a project installs from git: both need dist. It also runs it after
// an install in a clone, which runs from source and should not wait for a build.
import { execSync } from 'node:child_process';
import { sep } from 'node:path';

const { INIT_CWD = '', npm_command: command, npm_config_user_agent: agent = '' } = process.env;
const isInClone = `${INIT_CWD}${sep}`.startsWith(`${process.cwd()}${sep}`);
const isPacking = command === 'pack' || command === 'publish';

if (isPacking || !isInClone || !agent.startsWith('npm/')) {
  // `npm pack` prints the file's name on stdout, which scripts read.
  execSync('npm run build', { stdio: ['ignore', process.stderr, 'inherit'] });
}
