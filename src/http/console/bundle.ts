// The build replaces this module with one that holds the two texts. Run from source, it bundles
// them when the console is first opened, so a clone needs no build and no server's start waits.
const bundler = new URL('../../../scripts/bundle-console.js', import.meta.url).href;
const bundled = await (await import(bundler)).bundleConsole();

export const script: string = bundled.script;
export const style: string = bundled.style;
