/** What the run must stop, drop or delete, however it ends. The last one added goes first. */
const steps: (() => unknown)[] = [];
let running: Promise<void> | undefined;

export function onExit(step: () => unknown): void {
  steps.push(step);
}

export function cleanUp(): Promise<void> {
  running ??= (async () => {
    for (let step = steps.pop(); step; step = steps.pop()) {
      try {
        await step();
      } catch (error) {
        console.error(`Could not clean up: ${(error as Error).message}`);
      }
    }
  })();
  return running;
}
