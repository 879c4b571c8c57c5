import { mkdirSync } from 'node:fs';
import { hasChoice } from '../results/select.ts';
import { withFileError } from '../util/files.ts';
import { freshArtifactPath, keepArtifacts } from './cases/artifacts.ts';
import { artifactOptions, caseReportOptions, choiceOptions } from './cases/options.ts';
import { mayChooseMore, rejudgeCases, TEST_VERDICTS, verdictFromCases } from './cases/verdict.ts';
import { commaList } from './collection-types.ts';
import { requireCommand, runTrials, type TrialReader } from './command.ts';
import { commandOptions } from './command-options.ts';
import type { StepContext } from './context.ts';
import { option, type Values } from './option.ts';
import { boolean } from './scalar-types.ts';
import { defineStepClass } from './step-class.ts';

const runOptions = {
  ...commandOptions,
  results: option(
    commaList,
    'Where the results of JUnit XML, TAP, KTAP, go test or cargo test are: stdout, or files, globs and folders, which may use ~ and $VARIABLES.',
  ),
  ...choiceOptions,
  artifacts: option(boolean, 'Give the command a fresh folder in BISECT_ARTIFACT_DIR.', false),
  ...artifactOptions,
};

async function resultsReader(
  context: StepContext,
  options: Values<typeof runOptions>,
  env: Record<string, string>,
): Promise<TrialReader> {
  if (!options.results) return { env, finish: (byExit) => byExit };
  const { collectResults } = await import('../results/collect.ts');
  const variables = { ...context.envWith(options.env), ...env };
  const collector = await collectResults(
    options.results,
    options.cmd ?? '',
    context.cwd,
    variables,
  );
  return {
    env,
    write: collector.write,
    async finish(byExit, trial) {
      const { results, caveat } = await collector.end();
      const judged = verdictFromCases({ byExit, trial }, results, options, 'untestable');
      const isExcused = judged.verdict === 'good' && byExit.verdict !== 'good';
      if (caveat && isExcused && mayChooseMore(results.cases, options)) context.hint(caveat);
      return { ...judged, ...results };
    },
  };
}

export const test = defineStepClass({
  name: 'test',
  aliases: ['TestShellStep'],
  category: 'test',
  description:
    'Tests the commit. Success is good; a failure, a timeout or a failed case in its results is bad.',
  runOptions,
  reportOptions: caseReportOptions,
  check: (options) =>
    hasChoice(options) && !options.results
      ? 'testcase and ignore-testcase need results'
      : requireCommand(options),
  rejudge: (result, given, options) => rejudgeCases(result, given, options, 'untestable'),
  async run(context, options) {
    const folder = options.artifacts ? freshArtifactPath(context.artifactRoot) : undefined;
    if (folder) withFileError('create', folder, () => mkdirSync(folder, { recursive: true }));
    const env: Record<string, string> = folder ? { BISECT_ARTIFACT_DIR: folder } : {};
    const outcome = await runTrials(context, options, TEST_VERDICTS, () =>
      resultsReader(context, options, env),
    );
    if (outcome.verdict === 'bad' && !outcome.reason && outcome.trials?.at(-1)?.exit === 125) {
      context.hint(
        `exit 125 counts as bad. To skip such commits as git does, add -o${context.step.name}.verdicts=125:untestable`,
      );
    }
    return folder
      ? { ...outcome, artifact: await keepArtifacts(context, folder, options) }
      : outcome;
  },
});
