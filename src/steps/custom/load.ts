import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import * as z from 'zod/mini';
import type { CustomStep } from '../../model/custom-step.ts';
import { readInputFile } from '../../system/input-file.ts';
import { messageOf, UserError, type Warn } from '../../util/errors.ts';
import { importModule } from '../../util/installation.ts';
import { describeIssue } from '../../util/schema.ts';
import { suggest } from '../../util/suggest.ts';
import { declarationsSchema } from './declared-options.ts';

export interface ClassReference {
  path: string;
  exportName: string;
}

const method = z.custom((value) => typeof value === 'function', 'expected a function');
const customStepSchema = z.object({
  description: z.optional(z.string()),
  category: z.optional(z.string().check(z.regex(/^[^.]+$/))),
  options: z.optional(declarationsSchema),
  run: method,
  report: z.optional(method),
});

/** Reads `./module.mjs:name`. Anything else is not a custom class. */
export function parseClassReference(name: string, stepsDir: string): ClassReference | undefined {
  const [, path, exportName] = /^(.+\.[cm]?[jt]s):([\w$]+)$/.exec(name) ?? [];
  return path && exportName ? { path: resolve(stepsDir, path), exportName } : undefined;
}

async function moduleUrl(path: string, warn: Warn): Promise<string> {
  if (existsSync(path)) return pathToFileURL(path).href;
  // The bisection may have reached a commit older than the module.
  return `data:text/javascript,${encodeURIComponent(await readInputFile(path, warn))}`;
}

export async function loadCustomStep(
  { path, exportName }: ClassReference,
  warn: Warn,
): Promise<CustomStep> {
  const url = await moduleUrl(path, warn);
  const exports = await importModule(url).catch((error: unknown) => {
    throw new UserError(`Cannot load ${path}: ${messageOf(error)}`, { cause: error });
  });
  const exported = exports[exportName] ?? Object(exports.default)[exportName];
  if (exported === undefined) {
    const advice = suggest(exportName, Object.keys(exports));
    throw new UserError(`${path} has no export "${exportName}".${advice}`);
  }
  const parsed = z.safeParse(customStepSchema, exported);
  if (!parsed.success) {
    throw new UserError(
      `${path}:${exportName} is not a step class: ${describeIssue(parsed.error)}`,
    );
  }
  return exported as CustomStep;
}
