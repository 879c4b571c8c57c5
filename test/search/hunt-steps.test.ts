import { expect, test } from 'vitest';
import { Origins } from '../../src/plan/origins.ts';
import { adaptStepsToHunt } from '../../src/search/hunt-steps.ts';

const step = (kind, category, options = {}) => ({
  id: 0,
  class: kind,
  name: kind,
  category,
  options,
});
const AS_BUILD = { once: true, verdicts: { failure: 'untestable' } };

test.each([
  ['build', {}, { once: true }],
  ['shell', {}, AS_BUILD],
  ['test', {}, AS_BUILD],
  ['shell', { once: false }, { ...AS_BUILD, once: false }],
  ['shell', { verdicts: { failure: 'none' } }, { once: true, verdicts: { failure: 'none' } }],
  ['shell', { verdicts: { 2: 'bad' } }, { verdicts: { 2: 'bad' } }],
  ['metric', {}, {}],
  ['./make.mjs:make', {}, { once: true }],
])('class %s with cat: build and %j gets %j', (kind, options, expected) => {
  const build = step(kind, 'build', options);
  adaptStepsToHunt([build, step('test', 'test')], new Origins());
  expect(build.options).toEqual(expected);
});

test('the only test stays a test, whatever its category', () => {
  const steps = [step('shell', 'build'), step('test', 'build'), step('shell', 'shell')];
  adaptStepsToHunt(steps, new Origins());
  expect(steps.map(({ options }) => options)).toEqual([AS_BUILD, {}, {}]);
});
