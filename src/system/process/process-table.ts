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
  /** Tells a process from a later one with the same id. Empty where there is no /proc. */
  started: string;
}

export function readProcess(pid: number): ProcessEntry | undefined {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, 'latin1');
    // The command's name comes before, in brackets, and may hold anything.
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

/** Zombies are left out: where nobody reaps them, as in many containers, they never go. */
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

/** A negative id names a process group. False if there is no such target. */
export function sendSignal(target: number, signal: NodeJS.Signals | 0): boolean {
  try {
    return process.kill(target, signal);
  } catch (error) {
    return codeOf(error) === 'EPERM';
  }
}
