// Lists the machine's processes, from /proc or else from ps, and signals them.
import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { codeOf } from '../../util/errors.ts';

export interface ProcessEntry {
  pid: number;
  parent: number;
  group: number;
  /** The same as `group` where there is no /proc. */
  session: number;
  zombie: boolean;
  /** The start time, which tells it from a later process with the same id. Empty without /proc. */
  started: string;
}

export function readProcess(pid: number): ProcessEntry | undefined {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, 'latin1');
    // The fields follow the command's name, which is in parentheses and may hold any character.
    const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    const [parent = 0, group = 0, session = 0] = fields.slice(1, 4).map(Number);
    return { pid, parent, group, session, zombie: fields[0] === 'Z', started: fields[19] ?? '' };
  } catch {
    return undefined;
  }
}

function listWithPs(): ProcessEntry[] {
  const listing = execFileSync('ps', ['-axo', 'pid=,ppid=,pgid=,stat='], { encoding: 'utf8' });
  const lines = listing.trim().split('\n');
  return lines.map((line) => {
    const fields = line.trim().split(/\s+/);
    const [pid = 0, parent = 0, group = 0] = fields.map(Number);
    return {
      pid,
      parent,
      group,
      session: group,
      zombie: !!fields[3]?.startsWith('Z'),
      started: '',
    };
  });
}

/** Zombies are left out: where nothing reaps them, as in many containers, they stay for ever. */
export function liveProcesses(): ProcessEntry[] {
  const all = existsSync('/proc/self/stat')
    ? readdirSync('/proc').flatMap((name) => (/^\d+$/.test(name) && readProcess(+name)) || [])
    : listWithPs();
  return all.filter(({ zombie }) => !zombie);
}

export function hasVariable(pid: number, assignment: string): boolean {
  try {
    return readFileSync(`/proc/${pid}/environ`, 'latin1').split('\0').includes(assignment);
  } catch {
    return false;
  }
}

/** A negative id names a process group. Returns false if there is no such process or group. */
export function sendSignal(id: number, signal: NodeJS.Signals | 0): boolean {
  try {
    return process.kill(id, signal);
  } catch (error) {
    return codeOf(error) === 'EPERM';
  }
}
