import type { CaseResults } from '../model/test-case.ts';
import { FreshFiles, joinResults } from './fresh-files.ts';
import { createResultReader } from './reader.ts';

export interface ResultCollector {
  /** Takes the command's output. */
  write(chunk: Buffer): void;
  end(): Promise<CaseResults>;
}

/** Call before the command starts. `sources` are globs, and `stdout` for its output. */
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
