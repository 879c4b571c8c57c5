// Gathers the test cases of one trial, from its output and from the files that it wrote.

import { type Stats, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { relative, resolve } from 'node:path';
import { escapePath, glob } from 'tinyglobby';
import { sleep } from '../util/time.ts';
import { NO_CASES, numberRepeats } from './build-case.ts';
import type { ReadResults } from './format.ts';
import { concatResults } from './format.ts';
import { createResultReader, readResultFile } from './reader.ts';
import { type CheckedResults, RunnerOutput } from './runner-output.ts';

export interface ResultCollector {
  /** Takes the command's output. */
  write(chunk: Buffer): void;
  end(): Promise<CheckedResults>;
}

/** Starts collecting. Call it before the command runs. Each source is a glob, a folder or `stdout`. */
export async function collectResults(
  sources: readonly string[],
  command: string,
  cwd: string,
  env: NodeJS.ProcessEnv,
): Promise<ResultCollector> {
  const patterns = sources.filter((source) => source !== 'stdout');
  const output = sources.includes('stdout') ? createResultReader() : undefined;
  const files = patterns.length > 0 ? await FreshFiles.watch(patterns, cwd, env) : undefined;
  const runner = new RunnerOutput(expand(command, env), env);
  return {
    write(chunk) {
      output?.write(chunk);
      runner.write(chunk);
    },
    async end() {
      const results = joinResults([output?.end() ?? [], (await files?.read()) ?? []].flat());
      return runner.check(results);
    },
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

/** Expands `~` and variables, as a shell does in the command that writes the files. */
function expand(pattern: string, env: NodeJS.ProcessEnv, quote = (text: string) => text): string {
  return pattern.replace(/^~(?=\/|$)|\$(\w+)|\$\{(\w+)\}/g, (written, bare, braced) => {
    const value = written === '~' ? env.HOME || homedir() : env[bare ?? braced];
    return value === undefined ? written : quote(value);
  });
}

/** In a folder, other files are logs and attachments. */
const RESULT_FILES = '**/*.{xml,XML,tap,TAP,ktap}';

function statOf(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch {
    return undefined;
  }
}

/** The files that a path, a folder or a glob stands for. */
async function listFiles(pattern: string, cwd: string, env: NodeJS.ProcessEnv): Promise<string[]> {
  const path = resolve(cwd, expand(pattern, env));
  const stats = statOf(path);
  if (stats?.isFile()) return [path];
  const options = { absolute: true, dot: true, expandDirectories: false };
  if (stats?.isDirectory()) return (await glob(RESULT_FILES, { ...options, cwd: path })).sort();
  const expanded = expand(pattern, env, escapePath).replace(/\/$/, `/${RESULT_FILES}`);
  return (await glob(expanded, { ...options, cwd })).sort();
}

/** Reads the result files that were written after `watch` was called, and ignores older ones. */
class FreshFiles {
  private constructor(
    private readonly list: (pattern: string) => Promise<string[]>,
    private readonly before: Map<string, FileStamp | undefined>,
    private readonly where: { patterns: readonly string[]; cwd: string },
  ) {}

  static async watch(patterns: string[], cwd: string, env: NodeJS.ProcessEnv): Promise<FreshFiles> {
    const list = (pattern: string): Promise<string[]> => listFiles(pattern, cwd, env);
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
  async read(): Promise<ReadResults> {
    const parts: ReadResults[] = [];
    const paths = new Set<string>();
    for (const pattern of this.where.patterns) {
      const found = await this.list(pattern);
      const fresh = found.filter(
        (path) => stampOf(path)?.identity !== this.before.get(path)?.identity,
      );
      for (const path of fresh) paths.add(path);
      if (fresh.length > 0) continue;
      const stale = found.length > 0 ? ' (older files are not read)' : '';
      const isFolder =
        pattern.endsWith('/') || statOf(resolve(this.where.cwd, pattern))?.isDirectory();
      const wanted = isFolder ? '.xml, .tap or .ktap file in' : 'file that matches';
      parts.push({ cases: [], incomplete: `this trial wrote no ${wanted} ${pattern}${stale}` });
    }
    for (const path of paths) {
      const results = await readResultFile(path);
      const name = relative(this.where.cwd, path);
      parts.push({
        ...results,
        incomplete: results.incomplete && `${name}: ${results.incomplete}`,
      });
    }
    return joinResults(parts);
  }
}

function joinResults(parts: readonly ReadResults[]): ReadResults {
  const [only] = parts;
  if (only && parts.length === 1) return only;
  const joined = concatResults(parts);
  const unnumbered = joined.cases.map((one) => ({ ...one, id: one.untaggedId ?? one.id }));
  const cases = numberRepeats(unnumbered);
  // Some runners write a file for every class, even one with no test in it.
  const matters = ({ incomplete }: ReadResults): boolean =>
    incomplete !== undefined && (cases.length === 0 || !incomplete.endsWith(NO_CASES));
  return { ...joined, cases, incomplete: parts.find(matters)?.incomplete };
}
