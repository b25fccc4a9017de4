import { command } from '../command.ts';
import { graphOptions, offlineService, openGraph } from '../graph.ts';
import { liveOptions, withLive } from '../serve/live.ts';

export const sdl = command({
  summary: 'Print the GraphQL schema',
  operands: ['[module]'],
  options: { ...graphOptions, live: liveOptions.live },
  async run(values, [module], terminal) {
    const graph = await openGraph(module, values, terminal);
    terminal.print(offlineService(withLive(graph, values.live ?? false, undefined)).sdl());
  },
});
