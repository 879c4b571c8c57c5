import { Sandbox } from './sandbox.ts';

export const badFrom = (n) => `[ $(cat n) -lt ${n} ]`;

/** Shell code for a number from 0 to 99 that depends on the iteration alone, so hunts repeat. */
export const PSEUDO_RANDOM_PERCENT = '$((0x$(echo $BISECT_ITERATION | md5sum | cut -c1-6) % 100))';

/** A repository of `count` commits, and hunts from its first to its last. */
export function huntRepository(count = 16, filesAt = undefined) {
  const box = new Sandbox();
  const commits = box.history(count, filesAt);
  const start = (...args) =>
    box.start(
      'hunt',
      '--good',
      commits[0],
      '--bad',
      'main',
      '--build-cost',
      '5',
      '--format',
      'json',
      ...args,
    );
  return { box, commits, start, hunt: (...args) => huntResultOf(start(...args)) };
}

export async function huntResultOf(running) {
  const { code, stdout, stderr } = await running.done;
  return { code, stderr, ...(stdout && JSON.parse(stdout)) };
}

/** A hunt whose arguments say what is searched. */
export const huntIn = (box, ...args) =>
  huntResultOf(box.start('hunt', '--build-cost', '5', '--format', 'json', ...args));

export const worktreesOf = (box) => box.git('worktree', 'list').split('\n').slice(1);
