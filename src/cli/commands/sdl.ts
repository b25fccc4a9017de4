import { command } from '../command.ts';
import { graphOptions, offlineService, openGraph } from '../graph.ts';

export const sdl = command({
  summary: 'Print the GraphQL schema',
  operands: ['[module]'],
  options: graphOptions,
  async run(values, [module], terminal) {
    terminal.print(offlineService(await openGraph(module, values, terminal)).sdl());
  },
});
