import { randomHex } from '../util/files.ts';

// A stream is a named piece of output in the report. The random prefix keeps names unique across
// workers and resumed runs, with no coordination between them.
const STREAM_PREFIX = randomHex(10);
let streamCount = 0;
export const newStream = (): string => `${STREAM_PREFIX}.${++streamCount}`;
