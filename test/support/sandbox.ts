import { execFileSync, spawn, spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { inject, onTestFinished } from 'vitest';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const BISECTOR = join(ROOT, 'bin/bisector');

/** Only end-to-end tests find `bisector` on their PATH. */
const BIN_FOLDERS = inject('hasBuild') ? [dirname(BISECTOR)] : [];

/** A real process, whose output can be waited for. */
export class Running {
  stdout = '';
  stderr = '';
  child;
  /** Resolves with `{ code, signal, stdout, stderr }`. */
  done;
  #waiters = new Set<() => void>();

  constructor(program, args, options) {
    this.child = spawn(program, args, { stdio: ['pipe', 'pipe', 'pipe'], ...options });
    for (const name of ['stdout', 'stderr']) {
      this.child[name]?.setEncoding('utf8').on('data', (text) => {
        this[name] += text;
        for (const check of this.#waiters) check();
      });
    }
    this.done = new Promise((resolve, reject) => {
      this.child.on('error', reject);
      this.child.on('close', (code, signal) =>
        resolve({ code, signal, stdout: this.stdout, stderr: this.stderr }),
      );
    });
  }

  get pid() {
    return this.child.pid;
  }

  /** Resolves with the match once stdout or stderr has it, and rejects if the process ends first. */
  waitFor(pattern: RegExp): Promise<RegExpExecArray> {
    return new Promise((resolve, reject) => {
      const check = () => {
        const match = pattern.exec(this.stdout) ?? pattern.exec(this.stderr);
        if (!match) return;
        this.#waiters.delete(check);
        resolve(match);
      };
      this.#waiters.add(check);
      check();
      this.done.then(
        () => reject(new Error(`Ended without ${pattern}:\n${this.stdout}\n${this.stderr}`)),
        reject,
      );
    });
  }

  kill(signal) {
    this.child.kill(signal);
    return this.done;
  }
}

/** A folder and an environment that touch nothing of the machine's. Both go when the test ends. */
export class Sandbox {
  root = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'bisector-test-')));
  dir = join(this.root, 'work');
  env: Record<string, string>;
  #started: Running[] = [];

  /** A concurrent test passes the `onTestFinished` of its own context. */
  constructor(whenFinished = onTestFinished) {
    for (const name of ['work', 'home', 'tmp', 'run']) {
      fs.mkdirSync(join(this.root, name), { mode: 0o700 });
    }
    this.env = {
      PATH: [...BIN_FOLDERS, dirname(process.execPath), process.env.PATH].join(':'),
      HOME: join(this.root, 'home'),
      TMPDIR: join(this.root, 'tmp'),
      XDG_RUNTIME_DIR: join(this.root, 'run'),
      LANG: 'C.UTF-8',
      GIT_CONFIG_NOSYSTEM: '1',
      GIT_CEILING_DIRECTORIES: this.root,
      GIT_AUTHOR_NAME: 'test',
      GIT_AUTHOR_EMAIL: 'test@example.invalid',
      GIT_COMMITTER_NAME: 'test',
      GIT_COMMITTER_EMAIL: 'test@example.invalid',
    };
    whenFinished(() => this.#dispose());
  }

  async #dispose() {
    const running = this.#started.filter(
      ({ child }) => child.exitCode === null && !child.signalCode,
    );
    await Promise.all(
      running.map(({ child }) => new Promise((ended) => child.once('exit', ended).kill('SIGTERM'))),
    );
    fs.rmSync(this.root, { recursive: true, force: true, maxRetries: 5 });
  }

  /** `../name` is outside the work folder, but inside the sandbox. */
  path(name) {
    return join(this.dir, name);
  }

  write(name, content, mode = 0o644) {
    fs.mkdirSync(dirname(this.path(name)), { recursive: true });
    fs.writeFileSync(this.path(name), content, { mode });
    return this.path(name);
  }

  read(name) {
    return fs.readFileSync(this.path(name), 'utf8');
  }

  lines(name) {
    return this.exists(name) ? this.read(name).split('\n').filter(Boolean) : [];
  }

  exists(name) {
    return fs.existsSync(this.path(name));
  }

  /** Writes steps.yaml, as JSON. */
  steps(steps, name = 'steps.yaml') {
    return this.write(name, JSON.stringify({ steps }));
  }

  /** Puts a shell script ahead of the real program of that name. */
  standIn(name, script) {
    const folder = dirname(this.write(`../stand-ins/${name}`, `#!/bin/bash\n${script}\n`, 0o755));
    if (!this.env.PATH.startsWith(folder)) this.env.PATH = `${folder}:${this.env.PATH}`;
  }

  spawn(program, args, { cwd = '.', env = {}, ...options } = {}) {
    const all = { cwd: this.path(cwd), env: { ...this.env, ...env }, ...options };
    const running = new Running(program, args, all);
    this.#started.push(running);
    return running;
  }

  start(...args) {
    return this.spawn(BISECTOR, args);
  }

  bisector(...args) {
    return this.start(...args).done;
  }

  /** `bisector run` on steps.yaml. */
  run(...args) {
    return this.bisector('run', '--steps', 'steps.yaml', ...args);
  }

  shell(script, options = {}) {
    return this.spawn('bash', ['-c', script], options).done;
  }

  /** `bisector report --format json`, parsed. */
  async json(...args) {
    const { stdout, stderr } = await this.bisector('report', '--format', 'json', ...args);
    if (stdout === '') throw new Error(stderr);
    return JSON.parse(stdout);
  }

  git(...args) {
    const options = { cwd: this.dir, env: this.env, encoding: 'utf8', stdio: 'pipe' } as const;
    return execFileSync('git', args, options).trim();
  }

  /** Commits `files`, where null removes one, and returns the commit's id. */
  commit(subject, files = {}) {
    if (!this.exists('.git')) this.git('init', '-q', '-b', 'main');
    for (const [name, content] of Object.entries(files)) {
      if (content === null) fs.rmSync(this.path(name));
      else this.write(name, content, name.endsWith('.sh') ? 0o755 : 0o644);
      this.git('add', '-A', '--', name);
    }
    this.git('commit', '-q', '--allow-empty', '-m', subject);
    return this.git('rev-parse', 'HEAD');
  }

  /**
   * Makes a new repository of commits 0 to `count - 1`, each with its number in the file `n`, and
   * returns their ids. One `git fast-import` is much quicker than three commands for each commit.
   */
  history(count, filesAt = (_n) => ({})) {
    const data = (text) => `data ${Buffer.byteLength(text)}\n${text}\n`;
    const change = ([name, content]) =>
      content === null
        ? `D ${name}\n`
        : `M ${name.endsWith('.sh') ? 755 : 644} inline ${name}\n${data(content)}`;
    const commits = Array.from({ length: count }, (_, n) => [
      'commit refs/heads/main\ncommitter test <test@example.invalid> now\n',
      data(`commit ${n}\n`),
      ...Object.entries({ n: `${n}\n`, ...filesAt(n) }).map(change),
    ]);
    this.git('init', '-q', '-b', 'main');
    const options = { cwd: this.dir, env: this.env, input: commits.flat().join('') };
    execFileSync('git', ['fast-import', '--quiet', '--date-format=now'], options);
    this.git('reset', '-q', '--hard');
    return this.git('rev-list', '--reverse', 'main').split('\n');
  }

  /** A whole `git bisect run bisector run`. `culprit` is undefined if git named none. */
  async bisect(commits, ...args) {
    this.git('bisect', 'start', commits.at(-1), commits[0]);
    const result = await this.spawn('git', ['bisect', 'run', 'bisector', 'run', ...args]).done;
    return { ...result, culprit: blamedByGit(result.stdout) };
  }
}

/** The commit that the output of `git bisect` names. A new git quotes the word "bad". */
export const blamedByGit = (output) => /(\w+) is the first '?bad'? commit/.exec(output)?.[1];

/** Zombies count as gone: not every container reaps them. Throws if it cannot tell. */
export function isAlive(pid) {
  const id = String(pid).trim();
  if (!/^[1-9]\d*$/.test(id)) throw new Error(`"${id}" is not a process id.`);
  // A bare Linux has no ps.
  if (fs.existsSync('/proc/self/status')) {
    try {
      return !/^State:\s+[ZX]/m.test(fs.readFileSync(`/proc/${id}/status`, 'utf8'));
    } catch (error) {
      if (['ENOENT', 'ESRCH'].includes(error.code)) return false;
      throw error;
    }
  }
  const { error, status, stdout, stderr } = spawnSync('ps', ['-o', 'stat=', '-p', id], {
    encoding: 'utf8',
  });
  if (status === 0) return !stdout.trim().startsWith('Z');
  // ps exits 1 in silence when there is no such process.
  if (status === 1 && stderr === '') return false;
  throw error ?? new Error(`ps failed: ${stderr}`);
}

/** A small seeded generator of numbers from 0 to below 1. */
export function seededRandom(seed) {
  let state = seed;
  return () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return state / 2 ** 32;
  };
}

/** Shell code that waits until another process has created a file. */
export const awaitFile = (name) => `until [ -e ${name} ]; do sleep 0.02; done`;
