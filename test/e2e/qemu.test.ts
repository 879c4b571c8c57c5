// Boots Debian's kernel, which .ci/fetch-kernel provides, with the recipe steps/kernel-qemu.yaml.
import { chmodSync, existsSync, readFileSync, rmSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { huntResultOf } from '../support/hunting.ts';
import { lacks } from '../support/programs.ts';
import { ROOT, Sandbox } from '../support/sandbox.ts';
import { logsOf, PANIC_TITLE, processesOf, runSteps } from '../support/services.ts';

const CACHE = process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache');
const KERNEL = process.env.BISECTOR_TEST_KERNEL ?? join(CACHE, 'bisector-tests/vmlinuz');
const RECIPE = join(ROOT, 'steps/kernel-qemu.yaml');
const CRASH = 'echo c >/proc/sysrq-trigger';

function lacksKernel() {
  if (existsSync(KERNEL)) return false;
  if (process.env.CI) throw new Error(`CI must have ${KERNEL}: see .ci/run`);
  console.warn('Skipping the tests that need a kernel. .ci/fetch-kernel fetches one.');
  return true;
}

/** Stands for the build id of Debian's kernel. Its notes hold these bytes, which spell GNU. */
const BOOTED_ID = '474e5500';

/** A tree whose `make` gives Debian's kernel. */
function kernelTree(count = 1, filesAt = undefined) {
  const box = new Sandbox();
  const commits = box.history(count, filesAt);
  box.write('.git/info/exclude', '.*\narch\n');
  chmodSync(box.write('scripts/config', '#!/bin/sh\n'), 0o755);
  box.standIn(
    'make',
    `case $* in
      defconfig) echo CONFIG_X=y > .config;;
      *bzImage) mkdir -p arch/x86/boot && cp ${KERNEL} arch/x86/boot/bzImage;;
    esac`,
  );
  box.standIn('readelf', 'echo "    Build ID: $BUILT_ID"');
  box.env.BUILT_ID = BOOTED_ID;
  // Inside some virtual machines KVM opens, but no guest boots with it. Emulation works anywhere.
  box.env.ACCEL = 'tcg';
  return { box, commits };
}

/** The recipe up to its test, on one CPU with little memory, which boots soonest under emulation. */
function boot(options = {}) {
  const steps = parse(readFileSync(RECIPE, 'utf8')).steps.slice(0, -1);
  const service = steps.find((step) => step.class === 'service');
  Object.assign(service, { cmd: service.cmd.replace('-m 1G -smp 2', '-m 256'), ...options });
  return steps;
}

const via = (name, cmd, options = {}) => ({ class: 'test', name, via: 'console', cmd, ...options });

describe.skipIf(lacks('qemu-system-x86_64', 'busybox', 'cpio') || lacksKernel())(
  'under QEMU',
  { timeout: 900_000 },
  () => {
    test('the recipe runs as it is, and boots a kept build', async () => {
      const { box } = kernelTree();
      box.env.REPRODUCER = box.write('../reproducer', 'echo "on $(uname -s)"\n');
      const { code, stderr, stdout } = await box.bisector('run', '--steps', RECIPE, '-n', '1');
      expect(code, stderr).toBe(0);
      expect(stdout).toContain('on Linux\n');
      // Another reproducer needs no new build.
      for (const path of ['.config', '.build-id', 'arch'])
        rmSync(box.path(path), { recursive: true });
      box.write('../reproducer', 'exit 3\n');
      const again = await box.bisector('run', '--steps', RECIPE, '-n', '1');
      expect([again.code, box.exists('.config')], again.stderr).toEqual([1, false]);
      expect(processesOf(box)).toEqual([]);
    });

    test('a config that is missing aborts', async () => {
      const { box } = kernelTree();
      box.env.CONFIG = box.path('missing.config');
      expect((await runSteps(boot(), ['-n', '1'], box)).verdict).toBe('abort');
    });

    test('another kernel than the one just built aborts', async () => {
      const { box } = kernelTree();
      box.env.BUILT_ID = '0123456789abcdef';
      const { reason } = await runSteps(boot(), ['-n', '1'], box);
      expect(reason).toBe('boot/identity aborted in iteration 1');
      expect(processesOf(box)).toEqual([]);
    });

    test('an exit code, TAP among kernel messages, a timeout, and then a panic', async () => {
      const { box } = kernelTree();
      const noisyTap = `(while :; do echo '<3>noise' >/dev/kmsg; done) & echo on >/proc/sys/kernel/printk_devkmsg
      echo 1..60; for n in $(seq 59); do echo "ok $n case $n of a suite with long names"; done
      echo 'not ok 60 last'; kill $!`;
      const steps = [
        ...boot(),
        via('exit', 'echo "$A"; exit 3', { env: { A: `it's "é"` } }),
        via('tap', noisyTap, { results: 'stdout' }),
        via('slow', 'sleep 600', { timeout: 1 }),
        via('panic', `${CRASH}; sleep 600`),
        { class: 'shell', name: 'off', always: true, cmd: 'true' },
      ];
      const { first, crashes, code } = await runSteps(steps, ['-n', '1'], box);
      const [exit, tap, slow, panic, off] = first.slice(-5);
      expect([code, exit.exitCode, slow.timedOut, off.cleanup]).toEqual([1, 3, true, 'succeeded']);
      expect(panic.reason).toBe(`crash: ${PANIC_TITLE}`);
      expect(crashes[0].trace).toMatch(/sysrq_handle_crash.*write_sysrq_trigger/s);
      const passes = Array.from(
        { length: 59 },
        (_, n) => `case ${n + 1} of a suite with long names`,
      );
      expect(tap.cases.map(({ id }) => id)).toEqual([...passes, 'last']);
      const logs = await logsOf(box);
      expect(logs['exit/1/log_1_3']).toBe(`it's "é"\n`);
      expect(logs['tap/1/log_1_0']).not.toContain('noise');
      expect(logs['tap/1/service_console']).toContain('noise');
      expect(processesOf(box)).toEqual([]);
    });

    test('a hang, behind a launcher', async () => {
      const { box } = kernelTree();
      // With no reboot after the panic, and no look-out for crashes, the kernel just stops.
      const hang = via('hang', `echo 0 >/proc/sys/kernel/panic; ${CRASH}`, { timeout: 5 });
      const steps = [...boot({ crashes: 'none' }), hang];
      const { code, first } = await runSteps(steps, ['-n', '1', '--launcher', 'env'], box);
      expect([code, first.at(-1).reason]).toEqual([1, expect.stringContaining('hung')]);
      expect(processesOf(box)).toEqual([]);
    });

    test('a hunt finds where the initramfs starts to crash the kernel', async () => {
      const { box, commits } = kernelTree(4, (n) => ({
        reproducer: n < 2 ? 'true\n' : `${CRASH}\n`,
      }));
      box.env.REPRODUCER = 'reproducer';
      box.steps([...boot({ once: true }), via('reproducer', '/reproducer')], '../steps.yaml');
      const answer = await huntResultOf(
        box.start(
          'hunt',
          '--good',
          commits[0],
          '--bad',
          'main',
          '--steps',
          '../steps.yaml',
          '--format',
          'json',
          '--no-proof',
          // All commits have one image.
          '--no-cache',
          '--confidence',
          '80',
        ),
      );
      expect(answer).toMatchObject({ culprit: commits[2], crashes: [{ title: PANIC_TITLE }] });
      expect(processesOf(box)).toEqual([]);
    });
  },
);
