import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { globSync } from 'tinyglobby';
import { expect, it } from 'vitest';

const SOURCE = fileURLToPath(new URL('../src/', import.meta.url));
const DECLARATION =
  /^export (?:(?:declare|abstract|async) )*(?:type|interface|class|function\*?|const|let|enum) (\w+)/gm;

it('declares each exported name in one file of src/', () => {
  const filesByName = new Map<string, Set<string>>();
  for (const file of globSync('**/*.ts', { cwd: SOURCE })) {
    for (const [, name = ''] of readFileSync(SOURCE + file, 'utf8').matchAll(DECLARATION)) {
      filesByName.set(name, (filesByName.get(name) ?? new Set<string>()).add(file));
    }
  }
  expect(filesByName.get('StepContext')).toEqual(new Set(['steps/context.ts']));
  expect([...filesByName].filter(([, files]) => files.size > 1)).toEqual([]);
});
