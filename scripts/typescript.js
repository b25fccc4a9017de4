// Lets Node run this checkout's TypeScript: `node --import ./scripts/typescript.js file.ts`.
// Where Node can strip types itself, the code runs as the package's compiled form does. tsx names
// each closure as it is made, which slows planning, and keeps a thread of its own.
import { readFileSync } from 'node:fs';
import module from 'node:module';

if (process.features.typescript && module.registerHooks) {
  const config = new URL('../tsconfig.json', import.meta.url);
  const paths = new Map(
    Object.entries(JSON.parse(readFileSync(config, 'utf8')).compilerOptions.paths),
  );
  module.registerHooks({
    resolve(specifier, context, next) {
      const path = paths.get(specifier)?.[0];
      return next(path ? new URL(path, config).href : specifier, context);
    },
  });
} else {
  await import('tsx');
}
