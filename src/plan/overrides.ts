// Parses -o arguments, and applies them to the steps that they match.

import { allSteps, type Step } from '../model/plan.ts';
import { normalizeKey, type Option, optionNamed, parseValue } from '../steps/option.ts';
import { BUILT_IN_CLASSES } from '../steps/registry.ts';
import { UserError, type Warn } from '../util/errors.ts';
import { suggest } from '../util/suggest.ts';
import { optionsOf, type Phase } from './classes.ts';
import { noMatchMessage, stepMatcher } from './filter.ts';
import type { Origins } from './origins.ts';

/** One `-o [PATTERN.]OPTION[=VALUE]`. */
export interface Override {
  written: string;
  pattern: string;
  key: string;
  value: string | undefined;
}

export function parseOverride(written: string): Override {
  const [, pattern = '*', key = '', value] =
    /^(?:([^.=]*)\.)?([^=]*)(?:=(.*))?$/s.exec(written) ?? [];
  return { written, pattern, key: normalizeKey(key), value };
}

/** Whether a report option only changes the display. `run` accepts those too. */
export function isDisplayOption({ key }: Override): boolean {
  return key === 'verbose' || key.startsWith('show-');
}

const subjectOf = ({ written }: Override): string => `-o ${written}`;

function valueFor(option: Option<unknown>, override: Override): unknown {
  const value = override.value || (option.bare ?? override.value);
  if (value === undefined) {
    throw new UserError(`${subjectOf(override)}: it needs a value: ${option.label}.`);
  }
  return parseValue(option, value, subjectOf(override));
}

function checkKnown(override: Override, steps: readonly Step[]): void {
  const keys = [...BUILT_IN_CLASSES, ...steps.map(optionsOf)].flatMap((known) =>
    Object.keys({ ...known.runOptions, ...known.reportOptions }),
  );
  if (keys.includes(override.key)) return;
  const advice = suggest(override.key, new Set(keys));
  throw new UserError(`${subjectOf(override)}: unknown option "${override.key}".${advice}`);
}

/** Calls back with each value that an override gives a step, from left to right. */
function forEachAssignment(
  tree: readonly Step[],
  overrides: readonly Override[],
  { phase, warn }: { phase: Phase; warn: Warn },
  assign: (step: Step, override: Override, value: unknown) => void,
): void {
  const steps = allSteps(tree);
  for (const override of overrides) {
    checkKnown(override, steps);
    const matched = steps.filter(stepMatcher([override.pattern]));
    let taken = false;
    for (const step of matched) {
      const option = optionNamed(optionsOf(step)[phase], override.key);
      if (option) assign(step, override, valueFor(option, override));
      taken ||= option !== undefined;
    }
    if (matched.length === 0) warn(noMatchMessage(subjectOf(override), override.pattern, steps));
    else if (!taken) {
      const kind = phase === 'runOptions' ? 'run' : 'report';
      warn(`${subjectOf(override)} has no effect: no matching step has that ${kind} option.`);
    }
  }
}

export function applyRunOptions(
  steps: readonly Step[],
  overrides: readonly Override[],
  origins: Origins,
  warn: Warn,
): void {
  forEachAssignment(steps, overrides, { phase: 'runOptions', warn }, (step, override, value) => {
    step.options[override.key] = value;
    origins.set(step, override.key, subjectOf(override));
  });
}

/** The report options that were given, by step id. */
export type ReportOptions = Map<number, Record<string, unknown>>;

export function resolveReportOptions(
  steps: readonly Step[],
  overrides: readonly Override[],
  warn: Warn,
): ReportOptions {
  const given: ReportOptions = new Map();
  forEachAssignment(steps, overrides, { phase: 'reportOptions', warn }, (step, { key }, value) => {
    given.set(step.id, { ...given.get(step.id), [key]: value });
  });
  return given;
}
