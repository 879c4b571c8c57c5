import type { Phase } from '../../plan/classes.ts';
import type { Option } from '../../steps/option.ts';
import { BUILT_IN_CLASSES } from '../../steps/registry.ts';
import { describeDefault, sortedOptions } from '../../views/step-help.ts';

export interface OptionEntry {
  key: string;
  label: string;
  fallback: string | undefined;
  description: string;
}

export interface OptionGroup {
  /** Which classes have these options, such as "test and LISA-test". */
  owners: string;
  options: OptionEntry[];
}

export function optionEntry(key: string, option: Option<unknown>): OptionEntry {
  const { label, description } = option;
  return { key, label, fallback: describeDefault(option), description };
}

function describeOwners(names: readonly string[]): string {
  const list = new Intl.ListFormat('en-GB');
  const others = BUILT_IN_CLASSES.map(({ name }) => name).filter((name) => !names.includes(name));
  if (others.length === 0) return 'every class';
  return others.length < names.length ? `all but ${list.format(others)}` : list.format(names);
}

/** Groups the options by the classes that have them. The most widely shared come first. */
export function optionGroups(phase: Phase): OptionGroup[] {
  const distinct = new Map<string, { entry: OptionEntry; names: string[] }>();
  for (const stepClass of BUILT_IN_CLASSES) {
    for (const [key, option] of sortedOptions(stepClass[phase])) {
      const entry = optionEntry(key, option);
      const known = distinct.get(JSON.stringify(entry)) ?? { entry, names: [] };
      known.names.push(stepClass.name);
      distinct.set(JSON.stringify(entry), known);
    }
  }
  const groups = new Map<string, OptionEntry[]>();
  const widestFirst = [...distinct.values()].sort((a, b) => b.names.length - a.names.length);
  for (const { entry, names } of widestFirst) {
    const owners = describeOwners(names);
    groups.set(owners, [...(groups.get(owners) ?? []), entry]);
  }
  return [...groups].map(([owners, options]) => ({ owners, options }));
}

/** The introduction to steps files, for both the steps page and the man page. */
export const STEPS_FILE = {
  description:
    'A steps file is YAML with a list under "steps". Each step has a "class", perhaps a "name" and a "cat" (category), and run options. In keys, _ is the same as -. On the command line, -o [PATTERN.]OPTION[=VALUE] sets an option of the steps whose name or category matches the glob. Report options go after -o of "bisector report". A duration is in seconds, or such as 90s, 1h30m or inf.',
  example: `steps:
  - class: build
    cmd: make
    once: true
  - class: test
    name: unit
    cmd: make check
    timeout: 10m`,
};
