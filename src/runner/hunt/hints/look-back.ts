// With no --good, a hunt starts on a range of strides, and moves to the real one once it has a good end.
import { join } from 'node:path';
import type { CommitRange, HuntSettings } from '../../../model/hunt-settings.ts';
import type { Hunt } from '../../../search/hunt.ts';
import { Fetcher } from '../../../system/git/fetch.ts';
import { readRange } from '../../../system/git/range.ts';
import { readStrides } from '../../../system/git/strides.ts';
import { plural, shortId } from '../../../util/format.ts';
import { log } from '../../../views/console/log.ts';
import { applyHints, skippedCommits, withSkips } from './read-hints.ts';

export async function lookBackFrom(
  bad: string,
  { hints, repo }: Pick<HuntSettings, 'hints' | 'repo'>,
): Promise<CommitRange> {
  const skipped = await skippedCommits(hints, repo);
  return withSkips(await readStrides(bad, skipped, process.cwd()), skipped);
}

/** Returns the range that the hunt must go on with, if that is not its present one. */
export async function nextRange(
  { facts, state, outcome }: Pick<Hunt, 'facts' | 'state' | 'outcome'>,
  signal: AbortSignal,
): Promise<CommitRange | undefined> {
  const { range, settings, ends, plan } = facts;
  const named = (next: CommitRange, good: string[]): CommitRange => ({
    ...next,
    names: { good, bad: range.names?.bad ?? ends.bad },
  });
  const good = { commit: ends.good };
  const isTakenBack = facts.log.at(good).length === 0 && !facts.whyUntestable(good);
  const isInDoubt = facts.trustsAnswers ? isTakenBack : range.goodRanOnce && !state.isSteady;
  const fetcher = settings.fetch
    ? new Fetcher(settings.repo, (text) => log.info(text), signal)
    : undefined;
  const isAtEdge = outcome?.kind === 'none-better' && range.lookBack?.endsAt === 'shallow';
  const hasOlder = isAtEdge && (await fetcher?.nextStride(ends.bad, ends.good));
  if (hasOlder || (range.goodWasFound && isInDoubt)) {
    const strides = await lookBackFrom(ends.bad, settings);
    return named(strides, strides.names?.good ?? []);
  }
  if (outcome?.kind !== 'good-end') return undefined;
  const { commit, isBetter } = outcome;
  const { firstParent, paths, repo, subdirectory } = settings;
  const request = { good: [commit], bad: ends.bad, firstParent, paths };
  await fetcher?.range(request);
  const read = await readRange(request, join(repo, subdirectory));
  const tag = range.lookBack?.tags[commit];
  const name = tag ?? shortId(commit);
  const fact = isBetter
    ? `${name} ${plan.settings.invert ? 'comes before the fix' : 'is better than the bad end'}`
    : `From ${name} back, the commits that were tried could not be tested, or fail in another way`;
  log.info(`${fact}. Hunting through the ${plural(read.commits.length, 'commit')} after it.`);
  const hinted = await applyHints(read, settings, (text) => log.warn(text));
  // With --each-test, each group of cases compares the ends itself.
  const goodRanOnce = state.isSteady && !settings.eachTest;
  return named({ ...hinted, goodWasFound: true, goodRanOnce }, [tag ?? commit]);
}
