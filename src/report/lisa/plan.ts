// Converts the steps and settings of a LISA report.

import type { LoopSettings, Step } from '../../model/plan.ts';
import { findBuiltInClass } from '../../steps/registry.ts';
import { hasTrait } from '../../steps/traits.ts';
import { classOf, entriesOf } from './python.ts';
import type { LisaYamlNode } from './yaml/parse.ts';
import type { Value } from './yaml/value.ts';

/** The built-in class for each YAML tag. */
const CLASS_OF_TAG = new Map([
  ['!shell-step', 'shell'],
  ['!build-step', 'build'],
  ['!flash-step', 'flash'],
  ['!reboot-step', 'reboot'],
  ['!test-step', 'test'],
  ['!exekall-LISA-test-step', 'LISA-test'],
  ['!yield-step', 'yield'],
  ['!macro-step', 'macro'],
]);

const text = (value: Value) => value.text();
const flag = (value: Value) => value.boolean();
const count = (value: Value) => (value.text() === 'inf' ? undefined : value.number());
/** LISA stores "no timeout" as 0. */
const seconds = (value: Value) => count(value) || undefined;
const env = (value: Value) =>
  Object.fromEntries(entriesOf(value).map(([name, list]) => [name, list.items().map(text)]));

const OPTIONS: Record<string, (value: Value) => unknown> = {
  cmd: text,
  shell: text,
  trials: count,
  timeout: seconds,
  'kill-timeout': count,
  'bail-out': flag,
  'use-systemd-run': flag,
  env,
  'every-n-iterations': count,
  iterations: count,
  'bail-out-early': flag,
  'delete-artifact-hidden': flag,
  'compress-artifact': flag,
  'upload-artifact': flag,
  'delete-artifact': flag,
  'prune-db': flag,
};

/** Results point at their step by alias, so a step is found by its node. */
export type StepIndex = Map<LisaYamlNode, Step>;

/** Converts a macro's children, numbering them in order and adding them to `index`. */
export function stepsOf(macro: Value, index: StepIndex): Step[] {
  return (macro.optional('steps_list')?.items() ?? []).map((source) => {
    if (index.has(source.node)) source.fail('a step is listed twice');
    const step = stepOf(checkStep(source), index.size);
    index.set(source.node, step);
    if (hasTrait(step, 'has-children') || source.optional('steps_list'))
      step.steps = stepsOf(source, index);
    return step;
  });
}

export function settingsOf(macro: Value): LoopSettings {
  const iterations = macro.optional('iterations');
  const timeout = macro.optional('timeout');
  return {
    iterations: (iterations && count(iterations)) ?? null,
    timeout: (timeout && seconds(timeout)) ?? null,
    allowedBad: macro.field('stat_test').field('allowed_bad_percent').number(),
    earlyBailout: macro.optional('bail_out_early')?.boolean() ?? false,
    stopEarly: false,
    invert: false,
  };
}

export function checkStep(source: Value): Value {
  return source.kind === 'mapping' && source.tag !== '' ? source : source.fail('expected a step');
}

function stepOf(source: Value, id: number): Step {
  const builtIn = findBuiltInClass(CLASS_OF_TAG.get(source.tag) ?? '');
  const className = builtIn?.name ?? classOf(source) ?? source.tag.slice(1);
  const labels = {
    name: source.optional('name')?.text() ?? className.replaceAll('.', '-'),
    category: source.optional('cat')?.text() ?? builtIn?.category ?? 'custom',
  };
  return builtIn
    ? { id, class: className, ...labels, options: optionsOf(source) }
    : { id, class: `python:${className}`, ...labels, options: {}, declares: {} };
}

function optionsOf(source: Value): Record<string, unknown> {
  const options: Record<string, unknown> = {};
  for (const [name, read] of Object.entries(OPTIONS)) {
    const stored = source.optional(name.replaceAll('-', '_'));
    const value = stored && read(stored);
    if (value !== undefined) options[name] = value;
  }
  return options;
}
