import { readdirSync, rmSync } from 'node:fs';
import { connect } from 'node:net';
import type { ControlCommand } from '../../engine/control.ts';
import { codeOf, type Warn } from '../../util/errors.ts';
import { ANSWER_SECONDS, withTimeout } from '../../util/timeout.ts';
import { parseStatus, type RemoteRun, RunGone, type RunStatus } from '../status.ts';
import {
  checkPrivate,
  pidOfSocket,
  socketFolders,
  socketPath,
  UnsafeFolder,
  withAddress,
} from './folders.ts';

const MAX_REPLY_LENGTH = 16 << 20;
const GONE_CODES = ['ENOENT', 'ECONNREFUSED', 'ECONNRESET', 'EPIPE'];

async function readLine(chunks: AsyncIterable<string>): Promise<string> {
  let received = '';
  for await (const chunk of chunks) {
    received += chunk;
    if (chunk.includes('\n')) return received;
    if (received.length > MAX_REPLY_LENGTH) throw new Error('its answer has no end');
  }
  throw new RunGone();
}

async function exchange(path: string, line: string): Promise<string> {
  const socket = withAddress(path, (address) => connect({ path: address }));
  try {
    socket.setEncoding('utf8').write(line);
    return await withTimeout(ANSWER_SECONDS, readLine(socket));
  } finally {
    socket.destroy();
  }
}

async function ask(path: string, request: ControlCommand | 'status'): Promise<RunStatus> {
  try {
    return parseStatus(await exchange(path, `${request}\n`));
  } catch (error) {
    const code = codeOf(error) ?? '';
    // A run that was killed outright leaves its socket behind.
    if (code === 'ECONNREFUSED') rmSync(path, { force: true });
    throw GONE_CODES.includes(code) ? new RunGone() : error;
  }
}

function socketRun(folder: string, pid: number): RemoteRun {
  const path = socketPath(folder, pid);
  return {
    pid,
    status: () => ask(path, 'status'),
    async command(command) {
      await ask(path, command);
    },
  };
}

/** Returns one entry for each socket, so a run may appear more than once. */
export function runsOnSockets(warn: Warn): RemoteRun[] {
  return socketFolders().flatMap((folder) => {
    try {
      checkPrivate(folder);
      const pids = readdirSync(folder).flatMap((name) => pidOfSocket(name) ?? []);
      return pids.map((pid) => socketRun(folder, pid));
    } catch (error) {
      if (error instanceof UnsafeFolder) warn(error.message);
      return [];
    }
  });
}
