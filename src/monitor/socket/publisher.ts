import { mkdirSync, renameSync, rmdirSync, unlinkSync } from 'node:fs';
import { createServer, type Server, type Socket } from 'node:net';
import { CONTROL_COMMANDS } from '../../engine/control.ts';
import { codeOf, messageOf, type Warn } from '../../util/errors.ts';
import { randomHex } from '../../util/files.ts';
import type { LiveRun } from '../live-run.ts';
import { checkPrivate, socketFolders, socketPath, UnsafeFolder, withAddress } from './folders.ts';

const MAX_REQUEST_LENGTH = 64;
const MAX_CLIENTS = 32;

/** A client sends one word on a line, `status` or a command, and gets the status as JSON. */
function answer(client: Socket, run: LiveRun): void {
  let received = '';
  client.on('data', (data: Buffer) => {
    received += data.toString('latin1', 0, MAX_REQUEST_LENGTH);
    if (!received.includes('\n') && received.length < MAX_REQUEST_LENGTH) return;
    client.pause();
    const command = CONTROL_COMMANDS.find((name) => received === `${name}\n`);
    try {
      if (command) run.command(command);
      if (command || received === 'status\n') client.write(`${JSON.stringify(run.status())}\n`);
      client.destroySoon();
    } catch {
      client.destroy();
    }
  });
}

function createRunServer(run: LiveRun): Server {
  const clients = new Set<Socket>();
  return createServer((client) => {
    // The oldest client is dropped, so that idle ones neither use up descriptors nor lock others out.
    const [oldest] = clients;
    if (oldest && clients.size >= MAX_CLIENTS) clients.delete(oldest.destroy());
    clients.add(client);
    client.on('error', () => {}).on('close', () => clients.delete(client));
    answer(client.unref(), run);
  })
    .on('error', () => {})
    .unref();
}

function listenIn(folder: string, run: LiveRun): void {
  try {
    mkdirSync(folder, { mode: 0o700 });
  } catch (error) {
    if (codeOf(error) !== 'EEXIST') throw error;
  }
  checkPrivate(folder);
  // Listen first and rename after, so that a `<pid>.sock` that refuses is known to be stale.
  const path = socketPath(folder, process.pid);
  const draft = `${path}.${randomHex(4)}`;
  const server = withAddress(draft, (address) =>
    createRunServer(run).listen({ path: address, exclusive: true }),
  );
  if (!server.listening) throw new Error(`cannot listen in ${folder}`);
  renameSync(draft, path);
}

function listenWithRetry(folder: string, run: LiveRun): void {
  try {
    listenIn(folder, run);
  } catch {
    // A run that ended at that moment may have taken the empty folder away.
    listenIn(folder, run);
  }
}

function removeSocket(folder: string): void {
  try {
    unlinkSync(socketPath(folder, process.pid));
    rmdirSync(folder);
  } catch {
    // Other runs still use the folder, or it has gone already.
  }
}

/** Serves the run's status and commands on Unix sockets. Returns a function that removes them. */
export function publishOnSockets(run: LiveRun, warn: Warn): () => void {
  const used: string[] = [];
  const failures: string[] = [];
  for (const folder of socketFolders()) {
    try {
      listenWithRetry(folder, run);
      used.push(folder);
    } catch (error) {
      if (error instanceof UnsafeFolder) warn(error.message);
      else failures.push(messageOf(error));
    }
  }
  if (used.length === 0 && failures.length > 0) {
    warn(`This run has no socket for "bisector monitor": ${failures.join('; ')}.`);
  }
  const close = (): void => used.splice(0).forEach(removeSocket);
  process.once('exit', close);
  return close;
}
