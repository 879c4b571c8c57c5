import { expect, test } from 'vitest';
import { badFrom, huntRepository, huntResultOf } from '../../support/hunting.ts';
import { awaitFile } from '../../support/sandbox.ts';

test('a hunt says what its worktree gets and lacks, and a resumed one keeps to that', async () => {
  const { box, commits, hunt } = huntRepository(2);
  box.write('check.sh', `[ -e env/pyvenv.cfg ] && [ ! -e r.yml ] && ${badFrom(1)}`, 0o755);
  for (const name of ['env/pyvenv.cfg', 'build/CMakeCache.txt', 'n']) box.write(name, '');
  const first = await hunt(
    '--test',
    './check.sh',
    '--copy',
    'env',
    '--max-runs',
    '1',
    '--report',
    'r.yml',
  );
  expect(first.stderr).toMatch(/Not copied into the worktree: build \(a CMake build tree\)\./);
  expect(first.stderr).toMatch(/lacks your uncommitted changes to n\./);
  const dryRun = await box.bisector('hunt', '--resume', '--dry-run');
  expect(dryRun.stdout).toMatch(/copy.*env, check\.sh.*the report/);
  const resumed = await huntResultOf(box.start('hunt', '--resume', '--format', 'json'));
  expect(resumed.culprit).toBe(commits[1]);
});

test('a step that moves HEAD aborts the hunt, and its run does not count', async () => {
  const { hunt } = huntRepository(2);
  expect(await hunt('--test', 'git commit -q --allow-empty -m step')).toMatchObject({
    code: 253,
    runs: 0,
    reason: expect.stringMatching(/^HEAD moved.*put it back$/),
  });
  // Only a hunt with a run to keep is worth resuming.
  const later = '[ $BISECT_ITERATION = 1 ] || git commit -q --allow-empty -m step';
  expect(await hunt('--test', later)).toMatchObject({
    runs: 1,
    reason: expect.stringMatching(/^HEAD moved.*put it back\. Go on/),
  });
});

test('the stash of a worker behind a launcher is announced', async () => {
  const { box, hunt } = huntRepository(2);
  const { stderr } = await hunt(
    '--in-place',
    '--launcher',
    'env',
    '--max-runs',
    '1',
    '--test',
    'echo mine > n',
  );
  expect(stderr).toMatch(/Stashed changes to n/);
  expect([box.git('status', '-sb'), box.git('show', 'stash:n')]).toEqual(['## main', 'mine']);
});

test('a kill amid a checkout is recovered from, and the stash is named before an error', async () => {
  const { box, start, hunt } = huntRepository(2, (n) => ({
    notes: '',
    added: n ? null : 'x',
    z: `${n}`,
  }));
  box.write('.git/info/attributes', 'z filter=slow');
  const stall = 'echo $PPID $$ > ../p; mv ../p ../pids; exec sleep 600';
  box.git('config', 'filter.slow.smudge', `[ -e ../pids ] || { ${stall}; }; cat`);
  const running = start('--in-place', '--no-proof', '--test', badFrom(1));
  await box.shell(awaitFile('../pids'));
  await running.kill('SIGKILL');
  await box.shell('kill -9 $(cat ../pids); echo mine > notes');
  expect(box.exists('.git/index.lock')).toBe(true);
  const { code, stderr } = await hunt('--in-place', '--test', 'true', '--log', 'notes/log');
  expect([code, stderr]).toEqual([254, expect.stringMatching(/Stashed changes to notes,/)]);
  expect([box.git('status', '-sb'), box.git('show', 'stash:notes')]).toEqual(['## main', 'mine']);
});
