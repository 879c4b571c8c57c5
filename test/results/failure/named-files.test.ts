import { expect, test } from 'vitest';
import { filesNamedIn, matchTrackedFiles } from '../../../src/results/failure/named-files.ts';

const TRACKED = ['lib/utils.js', 'utils.js', 'pkg/core.py', 'src/link.c', 'src/main/a/Sum.java'];

test.each([
  ['    at encode (/tmp/w/qs/lib/utils.js:174:13)', ['lib/utils.js']],
  ['  File "/tmp/w/pkg/core.py", line 3, in f', ['pkg/core.py']],
  ["link: ../src/link.c:88: poll: Assertion `pending == 0' failed.", ['src/link.c']],
  ['\tat a.Sum.add(Sum.java:12)', ['src/main/a/Sum.java']],
  ['    at f (/tmp/w/node_modules/x/lib/utils.js:1:1)', []],
  ['src/link.c:3:1: warning: unused variable', []],
  ['compiling src/link.c', []],
])('%s', (line, files) => {
  expect(matchTrackedFiles(filesNamedIn(line), TRACKED)).toEqual(files);
});
