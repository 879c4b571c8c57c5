// Gathers the test cases of one trial, from its output and from the files that it wrote.

import { statSync } from 'node:fs';
import { relative } from 'node:path';
import { escapePath, glob } from 'tinyglobby';
import type { CaseResults } from '../model/test-case.ts';
import { sleep } from '../util/time.ts';
import { numberRepeats } from './build-case.ts';
import { createResultReader, NO_CASES, readResultFile } from './reader.ts';

export interface ResultCollector {
  /** Takes the command's output. */
  write(chunk: Buffer): void;
  end(): Promise<CaseResults>;
}

/** Starts collecting. Call it before the command runs. Each source is a glob or `stdout`. */
export async function collectResults(
  sources: readonly string[],
  cwd: string,
  env: NodeJS.ProcessEnv,
): Promise<ResultCollector> {
  const patterns = sources.filter((source) => source !== 'stdout');
  const output = sources.includes('stdout') ? createResultReader() : undefined;
  const files = patterns.length > 0 ? await FreshFiles.watch(patterns, cwd, env) : undefined;
  return {
    write: (chunk) => output?.write(chunk),
    end: async () => joinResults([output?.end() ?? [], (await files?.read()) ?? []].flat()),
  };
}

/** File times move in ticks: a few milliseconds, or on some file systems whole seconds. */
const FINE_TICK_SECONDS = 0.02;
const COARSE_TICK_SECONDS = 2;

interface FileStamp {
  identity: string;
  /** Until this time (seconds since 1970), another write could leave the identity unchanged. */
  ambiguousUntil: number;
}

function stampOf(path: string): FileStamp | undefined {
  const stats = statSync(path, { bigint: true, throwIfNoEntry: false });
  if (!stats) return undefined;
  const { ino, size, mtimeNs, ctimeNs } = stats;
  const tick = ctimeNs % 1_000_000_000n === 0n ? COARSE_TICK_SECONDS : FINE_TICK_SECONDS;
  return {
    identity: [ino, size, mtimeNs, ctimeNs].join(),
    ambiguousUntil: Math.min(Number(ctimeNs) / 1e9, Date.now() / 1000) + tick,
  };
}

function expandVariables(pattern: string, env: NodeJS.ProcessEnv): string {
  return pattern.replace(/\$(\w+)|\$\{(\w+)\}/g, (written, bare, braced) => {
    const value = env[bare ?? braced];
    return value === undefined ? written : escapePath(value);
  });
}

/** Reads the result files that were written after `watch` was called, and ignores older ones. */
class FreshFiles {
  private constructor(
    private readonly list: (pattern: string) => Promise<string[]>,
    private readonly before: Map<string, FileStamp | undefined>,
    private readonly where: { patterns: readonly string[]; cwd: string },
  ) {}

  static async watch(patterns: string[], cwd: string, env: NodeJS.ProcessEnv): Promise<FreshFiles> {
    const options = { cwd, absolute: true, dot: true, expandDirectories: false };
    const list = async (pattern: string): Promise<string[]> =>
      (await glob(expandVariables(pattern, env), options)).sort();
    const paths = (await Promise.all(patterns.map(list))).flat();
    const before = new Map(paths.map((path) => [path, stampOf(path)]));
    let until = 0;
    for (const stamp of before.values()) until = Math.max(until, stamp?.ambiguousUntil ?? 0);
    if (until > Date.now() / 1000) await sleep(until - Date.now() / 1000);
    return new FreshFiles(list, before, { patterns, cwd });
  }

  /**
   * The results are incomplete unless every pattern has a new file. Otherwise one suite's passes
   * could hide that another suite never ran.
   */
  async read(): Promise<CaseResults> {
    const parts: CaseResults[] = [];
    const paths = new Set<string>();
    for (const pattern of this.where.patterns) {
      const found = await this.list(pattern);
      const fresh = found.filter(
        (path) => stampOf(path)?.identity !== this.before.get(path)?.identity,
      );
      for (const path of fresh) paths.add(path);
      if (fresh.length > 0) continue;
      const stale = found.length > 0 ? ' (older files are not read)' : '';
      parts.push({
        cases: [],
        incomplete: `this trial wrote no file that matches ${pattern}${stale}`,
      });
    }
    for (const path of paths) {
      const { cases, incomplete } = await readResultFile(path);
      const name = relative(this.where.cwd, path);
      parts.push({ cases, incomplete: incomplete && `${name}: ${incomplete}` });
    }
    return joinResults(parts);
  }
}

function joinResults(parts: readonly CaseResults[]): CaseResults {
  const [only] = parts;
  if (only && parts.length === 1) return only;
  const unnumbered = parts.flatMap(({ cases }) =>
    cases.map((testCase) => ({ ...testCase, id: testCase.untaggedId ?? testCase.id })),
  );
  const cases = numberRepeats(unnumbered);
  // Some runners write a file for every class, even one with no test in it.
  const matters = ({ incomplete }: CaseResults): boolean =>
    incomplete !== undefined && (cases.length === 0 || !incomplete.endsWith(NO_CASES));
  return { cases, incomplete: parts.find(matters)?.incomplete };
}
