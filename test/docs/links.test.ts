import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { root } from '../support/project.ts';
import { pages, readPage } from './pages.ts';

const localLinksOf = (page: string) => readPage(page).links.filter((link) => !/^[a-z]+:/.test(link));

function destinationOf(page: string, link: string) {
  const [path, anchor] = link.split('#').map(decodeURIComponent);
  return { file: path ? join(dirname(page), path) : page, anchor };
}

function isBroken(page: string, link: string) {
  const { file, anchor } = destinationOf(page, link);
  if (!existsSync(join(root, file))) return true;
  return anchor !== undefined && file.endsWith('.md') && !readPage(file).anchors.includes(anchor);
}

test.each(pages)('the links of %s lead somewhere', (page) => {
  expect(localLinksOf(page).filter((link) => isBroken(page, link))).toEqual([]);
});

test('the check tells a good link from a broken one', () => {
  const links = ['contributing.md#examples-in-the-docs', 'contributing.md#absent', 'absent.md'];
  expect(links.map((link) => isBroken('docs/tutorial.md', link))).toEqual([false, true, true]);
});

test('every page of the docs can be reached from the README', () => {
  const reached = new Set(['README.md']);
  for (const page of reached) {
    const linked = localLinksOf(page).map((link) => destinationOf(page, link).file);
    for (const file of linked) if (pages.includes(file)) reached.add(file);
  }
  expect(pages.filter((page) => page.startsWith('docs') && !reached.has(page))).toEqual([]);
});
