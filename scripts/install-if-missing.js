// Lets `npm start` and `npm test` work alone in a fresh clone, and after a pull that adds a package.
import { execSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';

const { dependencies, devDependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
// npm writes its own record last, so an install that was interrupted has none.
const needed = ['.package-lock.json', ...Object.keys({ ...dependencies, ...devDependencies })];

if (!needed.every((name) => existsSync(`node_modules/${name}`))) {
  console.log('Installing dependencies...');
  try {
    execSync('npm ci --include=dev --no-audit --no-fund', { stdio: 'inherit' });
  } catch {
    // npm has said why.
    process.exitCode = 1;
  }
}
