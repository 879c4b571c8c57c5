import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { badFrom, huntRepository, worktreesOf } from '../../support/hunting.ts';
import { lacks } from '../../support/programs.ts';
import { awaitFile, isAlive, ROOT, Running, Sandbox } from '../../support/sandbox.ts';

describe.skipIf(lacks('slurmctld', 'slurmd', 'srun', 'munged'))('on a one-node Slurm', () => {
  let folder: string;
  let cluster: Running;

  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), 'bisector-slurm-'));
    cluster = new Running(join(ROOT, 'test/support/slurm.sh'), [folder], {});
    await cluster.waitFor(/^ready$/m);
  });

  afterAll(async () => {
    await cluster.kill('SIGTERM');
    rmSync(folder, { recursive: true, force: true });
  });

  function onCluster(box, cmd = 'true') {
    box.env.SLURM_CONF = join(folder, 'slurm.conf');
    box.steps([{ class: 'test', cmd }], '../steps.yaml');
    return (...args) =>
      box.start('run', '--steps', '../steps.yaml', '--launcher', 'srun -p lab', ...args);
  }

  const queueEmpties = (box) =>
    box.shell('until [ -z "$(squeue --noheader)" ]; do sleep 0.1; done');
  const AWAIT_TWO_JOBS =
    'touch job.$SLURM_JOB_ID; until [ $(ls job.* | wc -l) -ge 2 ]; do sleep 0.02; done';

  test('each worker is one job, and results and output come back whole', async () => {
    const box = new Sandbox();
    const start = onCluster(box, `${AWAIT_TWO_JOBS}; seq 30000; [ $BISECT_ITERATION != 4 ]`);
    expect((await start('-n', '6', '-j', '2').done).code).toBe(1);
    expect((await box.json('-oexport-logs')).counts).toMatchObject({ good: 5, bad: 1 });
    expect(
      (await box.shell('ls job.* | wc -l; seq 30000 | cmp - logs/test/4/log_1_1')).stdout,
    ).toBe('2\n');
    expect(box.lines('logs/test/4/log_1_1')).toHaveLength(30000);
  });

  test('scancel in mid-iteration loses a worker, not the iteration or the verdict', async () => {
    const box = new Sandbox();
    const hang =
      'if mkdir first 2>/dev/null; then echo job=$SLURM_JOB_ID pid=$$; sleep 100 || exit 1; fi';
    const run = onCluster(box, hang)('-n', '4', '-j', '2');
    const [, job, pid] = await run.waitFor(/job=(\d+) pid=(\d+)/);
    await box.shell(`scancel ${job}`);
    const { code, stderr } = await run.done;
    expect(code).toBe(0);
    expect(stderr).toMatch(/retired: lost/);
    expect((await box.json()).counts).toMatchObject({ good: 4, bad: 0 });
    expect(isAlive(pid)).toBe(false);
  });

  test("srun's own failure is no verdict", async () => {
    const box = new Sandbox();
    const { code, stderr } = await onCluster(box)('-n', '1', '--launcher', 'srun -p nowhere').done;
    expect(code).toBe(253);
    expect(stderr).toMatch(/launcher exited 1.*partition/i);
  });

  test('stopping the run ends its jobs, running or queued, and their processes', async () => {
    const box = new Sandbox();
    const launcher = 'srun -p $PARTITION';
    const workers = ['--worker', 'PARTITION=lab', '--worker', 'PARTITION=closed'];
    const run = onCluster(box, `echo pid=$$; ${awaitFile('never')}`)(
      '--launcher',
      launcher,
      ...workers,
    );
    const [, pid] = await run.waitFor(/pid=(\d+)/);
    await run.waitFor(/queued and waiting/);
    await run.kill('SIGINT');
    expect(isAlive(pid)).toBe(false);
    await queueEmpties(box);
  });

  test('of two tasks, only one runs the steps', async () => {
    const box = new Sandbox();
    const start = onCluster(box, 'echo $BISECT_ITERATION >> ran; [ $BISECT_ITERATION != 3 ]');
    const { code } = await start('-n', '4', '--launcher', 'srun --ntasks=2').done;
    expect(code).toBe(1);
    expect(box.lines('ran')).toEqual(['1', '2', '3', '4']);
    expect((await box.json()).counts).toMatchObject({ good: 3, bad: 1 });
    await queueEmpties(box);
  });

  test('a hunt', async () => {
    const { box, commits, hunt } = huntRepository();
    onCluster(box);
    expect((await hunt('--test', badFrom(10), '-j', '2', '--launcher', 'srun')).culprit).toBe(
      commits[10],
    );
    expect(worktreesOf(box)).toEqual([]);
  });
});
