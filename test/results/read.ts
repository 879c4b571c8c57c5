import { readFileSync } from 'node:fs';
import type { CaseResults } from '../../src/model/test-case.ts';
import { createResultReader } from '../../src/results/reader.ts';

export function read(...chunks: (string | Buffer)[]): CaseResults {
  const reader = createResultReader();
  for (const chunk of chunks) reader.write(Buffer.from(chunk));
  return reader.end();
}

export function lines(...texts: string[]): string {
  return texts.map((text) => `${text}\n`).join('');
}

/** A line for each case, and a last one if the results are incomplete. */
export function summary({ cases, incomplete }: CaseResults): string[] {
  const outcomes = cases.map(({ id, outcome }) => `${outcome}: ${id}`);
  return incomplete ? [...outcomes, `incomplete: ${incomplete}`] : outcomes;
}

/** What `node --test` and vitest wrote for the same seven tests, with neutral paths. */
export const FIXTURES = ['node.tap', 'node.xml', 'vitest.tap', 'vitest-flat.tap', 'vitest.xml'];

export function fixture(name: string): Buffer {
  return readFileSync(new URL(`fixtures/${name}`, import.meta.url));
}
