import { isAscii, isUtf8 } from 'node:buffer';
import type { JournalRecord, OutputRecord } from './records.ts';

export const RECORD_PREFIX = '--- ';
export const HEADER_PREFIX = `${RECORD_PREFIX}{"type":"header"`;
export const OUTPUT_PREFIX = `${RECORD_PREFIX}{"type":"output","stream":"`;

/** JSON allows these as they are, but YAML forbids or folds them. */
const NOT_YAML = /[\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff]/g;

function escapeUnit(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
}

export function encodeRecord(record: JournalRecord): Buffer {
  return Buffer.from(`${RECORD_PREFIX}${JSON.stringify(record).replace(NOT_YAML, escapeUnit)}\n`);
}

export function encodeOutput(stream: string, bytes: Buffer, asText: boolean): Buffer {
  if (asText && isUtf8(bytes)) {
    const text = bytes.toString(isAscii(bytes) ? 'latin1' : 'utf8');
    return encodeRecord({ type: 'output', stream, text });
  }
  // Base64 needs no escaping, so it can skip JSON.stringify.
  const line = `${OUTPUT_PREFIX}${stream}","base64":"${bytes.toString('base64')}"}\n`;
  return Buffer.from(line, 'latin1');
}

export function outputBytes({ text, base64 }: OutputRecord): Buffer {
  return text === undefined ? Buffer.from(base64 ?? '', 'base64') : Buffer.from(text);
}
