// Runs the tests of LISA, Arm's kernel test suite, through its runner exekall. exekall stores the
// results in a ValueDB, which is a Python pickle.

import { createReadStream } from 'node:fs';
import { join, resolve } from 'node:path';
import type { CaseResults } from '../model/test-case.ts';
import { DATABASE_NAME, helperPath } from '../results/exekall/helper.ts';
import { hasChoice } from '../results/select.ts';
import { UserError } from '../util/errors.ts';
import { removeScratch, scratchDirectory } from '../util/files.ts';
import { freshArtifactPath, keepArtifacts } from './cases/artifacts.ts';
import { exekallVerdict, rejudgeExekall } from './cases/exekall-verdict.ts';
import { artifactOptions, caseReportOptions, choiceOptions } from './cases/options.ts';
import { TEST_VERDICTS } from './cases/verdict.ts';
import { runTrials, type TrialReader } from './command.ts';
import { commandOptions } from './command-options.ts';
import type { StepContext } from './context.ts';
import { matchedLine } from './exit-verdict.ts';
import { option, type Values } from './option.ts';
import { boolean, count, text } from './scalar-types.ts';
import { defineStepClass } from './step-class.ts';

export const DEFAULT_PYTHON = 'python3';

const runOptions = {
  ...commandOptions,
  // exekall refuses an artifact folder that exists.
  trials: option(count, 'Accepted, but exekall always gets one attempt.', 1),
  cmd: option(text, 'The command, which runs exekall.', 'lisa-test'),
  python: option(text, 'The Python in which exekall is installed.', DEFAULT_PYTHON),
  'prune-db': option(boolean, 'Keep only the root values of the ValueDB in the report.', true),
  ...choiceOptions,
  ...artifactOptions,
};
type RunValues = Values<typeof runOptions>;

/**
 * Returns the folder that holds exekall's artifacts. In a hunt it is relative to the user's
 * checkout, because the worktree will be removed.
 */
export function exekallRoot(env: NodeJS.ProcessEnv, cwd: string): string {
  return resolve(env.BISECT_REPO ?? cwd, env.EXEKALL_ARTIFACT_ROOT || 'exekall_artifacts');
}

/** Reads and stores the database. If it cannot be read, warns and returns undefined. */
async function readCases(
  context: StepContext,
  options: RunValues,
  folder: string,
): Promise<(CaseResults & { database: string }) | undefined> {
  const { readDatabase } = await import('../results/exekall/database.ts');
  const { cwd, signal } = context;
  const env = context.envWith(options.env);
  const interpreter = { python: options.python, helper: helperPath(), env, cwd, signal };
  const scratch = scratchDirectory();
  try {
    const copy = { prune: options['prune-db'], copyTo: join(scratch, DATABASE_NAME) };
    const cases = await readDatabase(interpreter, join(folder, DATABASE_NAME), copy);
    const incomplete = cases.length === 0 ? 'the exekall database holds no test case' : undefined;
    return { cases, incomplete, database: await context.store(createReadStream(copy.copyTo)) };
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    context.warn(`No test case could be read from the exekall database: ${error.message}`);
    return undefined;
  } finally {
    removeScratch(scratch);
  }
}

export const lisaTest = defineStepClass({
  name: 'LISA-test',
  aliases: ['LISATestStep', 'exekall-LISA-test', 'ExekallLISATestStep'],
  category: 'test',
  traits: ['runs-exekall'],
  description:
    "Runs exekall, the test runner of Arm's kernel toolkit LISA, with a fresh EXEKALL_ARTIFACT_DIR, and reads the test cases from its database of results, the ValueDB. A failure, a timeout or a failed case is bad, but a skipped case is not.",
  runOptions,
  reportOptions: {
    ...caseReportOptions,
    'export-db': option(
      text,
      'Merge the stored ValueDBs into this file. Alone of all report options, it unpickles data from the report.',
    ),
    python: option(text, "The Python for export-db. Default: the step's own."),
  },
  rejudge: rejudgeExekall,
  async run(context, options) {
    if (options.trials > 1) context.hint('trials has no effect: exekall gets one attempt');
    const folder = freshArtifactPath(
      context.artifactRoot,
      exekallRoot(context.envWith(options.env), context.cwd),
    );
    const reader: TrialReader = {
      env: { EXEKALL_ARTIFACT_DIR: folder },
      async finish(byExit, trial) {
        const results = await readCases(context, options, folder);
        if (!results && !hasChoice(options)) return byExit;
        const known = results ?? { cases: [], incomplete: 'the exekall database cannot be read' };
        return { ...exekallVerdict(trial, matchedLine(byExit), known, options), ...known };
      },
    };
    const outcome = await runTrials(
      context,
      { ...options, trials: 1 },
      TEST_VERDICTS,
      () => reader,
    );
    return { ...outcome, artifact: await keepArtifacts(context, folder, options) };
  },
});
