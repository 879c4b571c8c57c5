import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { convertLisaReport } from '../../../src/report/lisa/convert.ts';

export function fixture(name: string): string {
  const path = join(import.meta.dirname, 'fixtures', name);
  if (name.endsWith('.xz')) return execFileSync('xz', ['-dc', path]).toString();
  return (name.endsWith('.gz') ? gunzipSync(readFileSync(path)) : readFileSync(path)).toString();
}

export function convert(text: string) {
  const records = [...convertLisaReport(text, '/lab/old.yml')];
  const [header] = records;
  if (header?.type !== 'header') throw new Error('The header must come first');
  const outputs = records.filter((record) => record.type === 'output');
  return {
    records,
    header,
    iterations: records.filter((record) => record.type === 'iteration'),
    output: new Map<string | undefined, string | undefined>(
      outputs.map(({ stream, text }) => [stream, text]),
    ),
  };
}
