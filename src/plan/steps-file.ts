// Reads a steps file into drafts, which `validate.ts` turns into steps.

import { normalizeKey } from '../steps/option.ts';
import { inputFilesArePinned, readInputFile } from '../system/input-file.ts';
import { UserError, type Warn } from '../util/errors.ts';
import { suggest } from '../util/suggest.ts';
import { duplicateKey, parseYaml, type YamlEntry, type YamlNode } from './yaml-tree.ts';

const MAX_MACRO_DEPTH = 100;

/** A value as it was written. `keyAt` and `at` are the positions of its key and of itself. */
export interface Field {
  value: unknown;
  keyAt: string;
  at: string;
}

/** A step before validation. */
export interface StepDraft {
  at: string;
  fields: Map<string, Field>;
  steps?: StepDraft[];
}

function entriesByKey(entries: readonly YamlEntry[]): Map<string, YamlEntry> {
  const byKey = new Map<string, YamlEntry>();
  for (const entry of entries) {
    const earlier = byKey.get(normalizeKey(entry.key));
    if (!earlier) byKey.set(normalizeKey(entry.key), entry);
    else if (!entry.merged) throw duplicateKey(entry.key, entry.at, earlier.at);
  }
  return byKey;
}

function plainValue(node: YamlNode): unknown {
  // `cmd: ! grep x` would silently lose its "!", and with it the meaning of the command.
  if (node.tag && !/^tag:yaml\.org,2002:(str|int|float|bool|map|seq)$/.test(node.tag)) {
    throw new UserError(`${node.at}: YAML reads a leading "!" as a tag. Quote the whole value.`);
  }
  if (node.kind === 'text') return node.text;
  if (node.kind === 'list') return node.items.map(plainValue);
  return Object.fromEntries(node.entries.map(({ key, value }) => [key, plainValue(value)]));
}

function toField({ at, value }: YamlEntry): Field {
  return { value: plainValue(value), keyAt: at, at: value.at };
}

function toDrafts({ at, value }: YamlEntry, depth: number): StepDraft[] {
  if (depth > MAX_MACRO_DEPTH) {
    throw new UserError(`${at}: macros are nested deeper than the limit of ${MAX_MACRO_DEPTH}.`);
  }
  if (value.kind !== 'list' || value.items.length === 0) {
    throw new UserError(`${at}: "steps" must list at least one step, each after a "-".`);
  }
  return value.items.map((item) => {
    if (item.kind !== 'map') {
      throw new UserError(`${item.at}: a step is a map with keys such as "class" and "cmd".`);
    }
    const entries = entriesByKey(item.entries);
    const children = entries.get('steps');
    entries.delete('steps');
    const fields = new Map([...entries].map(([key, entry]) => [key, toField(entry)]));
    return { at: item.at, fields, steps: children && toDrafts(children, depth + 1) };
  });
}

const documents = new Map<string, YamlNode>();

/** Returns a file's top-level keys. It is cached, as --steps and --cli-options may share a file. */
async function readTopLevel(path: string, warn: Warn): Promise<Map<string, YamlEntry>> {
  // The file's own `cmd-line` may hold --pin-steps, and it must then be read again.
  const key = `${inputFilesArePinned()} ${path}`;
  const root = documents.get(key) ?? parseYaml(await readInputFile(path, warn), path);
  if (!root) throw new UserError(`${path}:1:1: the file is empty. "bisector init" writes one.`);
  if (root.kind !== 'map') {
    throw new UserError(`${root.at}: the file must be a map, with the steps under "steps:".`);
  }
  documents.set(key, root);
  return entriesByKey(root.entries);
}

export async function readStepDrafts(path: string, warn: Warn): Promise<StepDraft[]> {
  const entries = await readTopLevel(path, warn);
  const steps = entries.get('steps');
  if (steps) return toDrafts(steps, 0);
  const nearest = [...entries.values()].find(({ key }) => /^.?s.?[te]/i.test(key));
  const cause = nearest
    ? `${nearest.at}: unknown key "${nearest.key}", and no "steps".${suggest('', ['steps'])}`
    : `${path}:1:1: there is no top-level "steps" key.`;
  throw new UserError(cause);
}

/** The `cmd-line` of a --cli-options file. */
export async function readCommandLine(path: string, warn: Warn): Promise<Field | undefined> {
  const entry = (await readTopLevel(path, warn)).get('cmd-line');
  return entry && toField(entry);
}

/** A step given on the command line. */
export function inlineDraft(at: string, values: Record<string, string>): StepDraft {
  const fields = Object.entries(values).map(([key, value]) => [key, { value, at, keyAt: at }]);
  return { at, fields: new Map(fields as [string, Field][]) };
}
