import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { type Browser, chromium, type Page } from 'playwright-core';

const executablePath = (process.env.PATH ?? '')
  .split(delimiter)
  .map((folder) => join(folder, 'chromium'))
  .find((path) => existsSync(path));

if (!executablePath) {
  if (process.env.CI) throw new Error('The browser tests need chromium on PATH.');
  console.warn('Skipped the tests of the console in a browser: chromium is not on PATH.');
}

export const hasChromium = executablePath !== undefined;

export function launch(): Promise<Browser> {
  return chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic'] });
}

export async function type(page: Page, editor: string, text: string) {
  await page
    .locator(`${editor} .CodeMirror`)
    .last()
    .evaluate((element, value) => element.CodeMirror.setValue(value), text);
}
