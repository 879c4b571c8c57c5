// The samples are written after the format strings in the kernel's source.
import { expect, test, vi } from 'vitest';
import { CrashWatcher } from '../../../src/results/crashes/watcher.ts';

function crashIn(text, isIgnored = (_title) => false) {
  const watcher = new CrashWatcher(isIgnored, () => {});
  watcher.write(Buffer.from(text));
  return watcher.end();
}

const timed = (lines) => lines.map((line) => `[  101.000123] ${line}\r\n`).join('');
const stack = (...names) => [
  'Call Trace:',
  ' <TASK>',
  ...names.map((name) => ` ${name}+0x1c/0x90`),
  ' </TASK>',
];
const RIP = 'RIP: 0010:foo.isra.0+0x12/0x40 [demo]';

const SAMPLES = [
  [
    'kernel panic: Attempted to kill init',
    'Kernel panic - not syncing: Attempted to kill init! exitcode=0x00000100',
  ],
  [
    'kernel panic: VFS: Unable to mount root fs on unknown-block(N,N)',
    'Kernel panic - not syncing: VFS: Unable to mount root fs on unknown-block(8,1)',
  ],
  [
    'kernel panic: stack-protector: Kernel stack is corrupted in: foo',
    'Kernel panic - not syncing: stack-protector: Kernel stack is corrupted in: foo+0x9a/0xa0',
  ],
  [
    'Oops: NULL pointer dereference in foo',
    'BUG: kernel NULL pointer dereference, address: 0000000000000008',
    'Oops: 0002 [#1] SMP',
    RIP,
  ],
  [
    'Oops: NULL pointer dereference in foo',
    'Unable to handle kernel NULL pointer dereference at virtual address 0000000000000010',
    'Internal error: Oops: 0000000096000004 [#1] SMP',
    'pc : foo+0x4/0x30',
    'lr : bar+0x4/0x30',
  ],
  [
    'Oops: bad memory access in foo',
    'BUG: unable to handle page fault for address: ffffa00000001000',
    'RIP: 0010:memcpy_orig+0x1/0x9',
    ' ? stale+0x1/0x2',
    ' foo+0x1/0x2',
  ],
  [
    'Oops: bad memory access in foo',
    'Unable to handle kernel paging request at virtual address c0001000',
    'PC is at foo+0x8/0x20',
  ],
  [
    'Oops: general protection fault in foo',
    'Oops: general protection fault, probably for non-canonical address 0xdffffc0000000001: 0000 [#1] SMP',
    RIP,
  ],
  ['Oops: divide error in foo', 'divide error: 0000 [#1] PREEMPT SMP', RIP],
  [
    'Oops: Undefined instruction in foo',
    'Internal error: Oops - Undefined instruction: 0000000002000000 [#1] SMP',
    'pc : foo+0x0/0x8',
  ],
  ['Oops in foo', 'Oops - illegal instruction [#1]', 'epc : foo+0x2/0x8'],
  ['kernel BUG in foo', 'kernel BUG at mm/demo.c:41!', 'invalid opcode: 0000 [#1] SMP', RIP],
  [
    'BUG: sleeping function called from invalid context in foo',
    'BUG: sleeping function called from invalid context at kernel/locking/mutex.c:580',
    ...stack('dump_stack_lvl', '__might_resched', '__mutex_lock', 'foo'),
  ],
  [
    'BUG: scheduling while atomic in foo',
    'BUG: scheduling while atomic: sh/91/0x00000002',
    ...stack('__schedule_bug', 'schedule', 'foo'),
  ],
  ['BUG: Poison overwritten', 'BUG kmalloc-64 (Not tainted): Poison overwritten'],
  ['WARNING in foo', 'WARNING: CPU: 1 PID: 77 at fs/demo.c:12 foo.cold+0x11/0x2e [demo]'],
  ['WARNING in foo', 'WARNING: fs/demo.c:12 at foo+0x11/0x2e, CPU#0: sh/77'],
  ['WARNING in foo', 'WARNING: [a > b] fs/demo.c:12 at foo+0x11/0x2e, CPU#0: sh/77'],
  ['lockdep: non-static key in foo', 'INFO: trying to register non-static key.', ...stack('foo')],
  ['KASAN: use-after-free in foo', 'BUG: KASAN: use-after-free in foo+0x3a/0x50'],
  [
    'KASAN: slab-out-of-bounds in foo',
    'BUG: KASAN: slab-out-of-bounds in __asan_memcpy+0x3a/0x50',
    ...stack('dump_stack_lvl', 'kasan_report', '__asan_memcpy', 'foo'),
  ],
  ['KFENCE: use-after-free read in foo', 'BUG: KFENCE: use-after-free read in foo+0x3a/0x50'],
  ['KCSAN: data-race in bar / foo', 'BUG: KCSAN: data-race in bar / foo'],
  [
    'UBSAN: shift-out-of-bounds in foo',
    'UBSAN: shift-out-of-bounds in lib/demo.c:9:14',
    ...stack('ubsan_epilogue', '__ubsan_handle_shift_out_of_bounds.cold', 'foo'),
  ],
  [
    'lockdep: possible circular locking dependency in foo',
    'WARNING: possible circular locking dependency detected',
    'sh/77 is trying to acquire lock:',
    'ffff888003a1 (&a->lock){+.+.}-{3:3}, at: foo+0x20/0x80',
    '-> #1 (&b->lock){+.+.}-{3:3}:',
    '       bar+0x1/0x2',
  ],
  [
    'lockdep: suspicious RCU usage in foo',
    'WARNING: suspicious RCU usage',
    '1 lock held by sh/77:',
    ' #0: ffff888003a1 (&a->lock){+.+.}-{3:3}, at: outer+0x20/0x80',
    ...stack('lockdep_rcu_suspicious', 'foo'),
  ],
  [
    'lockdep: HARDIRQ-safe -> HARDIRQ-unsafe lock order',
    'WARNING: HARDIRQ-safe -> HARDIRQ-unsafe lock order detected',
  ],
  ['RCU stall in foo', 'rcu: INFO: rcu_preempt self-detected stall on CPU', RIP],
  ['RCU stall', 'rcu: INFO: rcu_sched detected stalls on CPUs/tasks:'],
  [
    'hung task in foo',
    'INFO: task kworker/0:1:23 blocked for more than 120 seconds.',
    ...stack('__schedule', 'schedule_preempt_disabled', '__mutex_lock.constprop.0', 'foo'),
  ],
  ['soft lockup in foo', 'watchdog: BUG: soft lockup - CPU#0 stuck for 26s! [sh:77]', RIP],
  ['hard lockup in foo', 'Watchdog detected hard LOCKUP on cpu 3', RIP],
  ['hard lockup in foo', 'watchdog: CPU 1 self-detected hard LOCKUP @ foo+0x3c/0x90'],
  [
    'hard lockup in foo',
    'Watchdog CPU:0 Hard LOCKUP',
    '[c000000ff6a0bc80] [c000000000151f6c] foo+0x3c/0x90',
  ],
  ['kernel BUG in foo', 'kernel BUG at mm/demo.c:41!', 'initcall other+0x0/0x10 returned 0', RIP],
];

test.each(SAMPLES)('%s: %s', (title, ...lines) => {
  expect(crashIn(`${lines.join('\n')}\n`)?.title).toBe(title);
  const trace = timed(lines);
  expect(crashIn(`ok 1 boot\r\n/ # ${trace}`)).toEqual({
    title,
    trace: `/ # ${trace}`.replaceAll('\r', '').trimEnd(),
  });
});

test.each([
  'Spectre V2 : WARNING: Unprivileged eBPF is enabled with eIBRS on, data leaks possible',
  'WARNING: Failed to connect to lvmetad.',
  'DEBUG: starting',
  'ACPI BIOS Error (bug): Could not resolve symbol',
  '[Firmware Bug]: TSC_DEADLINE disabled',
  'Kernel command line: console=ttyS0 panic=-1 oops=panic softlockup_panic=1',
  'kasan: KernelAddressSanitizer initialized',
  'rcu: RCU callback double-/use-after-free debug is enabled.',
  'ok 3 no BUG: was printed',
  'traps: repro[80] general protection fault ip:401000 sp:7ffc error:0 in repro[401000+1000]',
  'INFO: NMI handler (perf_event_nmi_handler) took too long to run: 1.2 msecs',
])('this is no crash: %s', (line) => {
  expect(crashIn(`${line}\n${timed([line])}`)).toBeUndefined();
});

test('an ignored warning does not hide the crash after it', () => {
  const lines = [
    'INFO: task sh:23 blocked for more than 120 seconds.',
    'BUG: KASAN: use-after-free in foo+0x3a/0x50',
  ];
  const isIgnored = (title) => title.startsWith('hung task');
  expect(crashIn(timed(lines), isIgnored)?.title).toBe('KASAN: use-after-free in foo');
});

test('a trace ends at its last line, at a pause, or in a flood', () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'hrtime'] });
  const after = (lines, milliseconds) => {
    const watcher = new CrashWatcher(
      () => false,
      () => {},
    );
    watcher.write(Buffer.from(timed(['kernel BUG at mm/demo.c:41!', ...lines])));
    vi.advanceTimersByTime(milliseconds);
    return watcher.crash?.trace.split('\n').length;
  };
  expect(after([RIP], 1000)).toBeUndefined();
  expect(after([RIP], 2000)).toBe(2);
  expect(after(['---[ end trace 0000000000000000 ]---', 'later'], 0)).toBe(2);
  expect(after(Array(1000).fill('noise'), 0)).toBe(200);
  vi.useRealTimers();
});

test("another task's line gives a crash no title, but another CPU's stack does", () => {
  const log = (heading, caller) =>
    `[ 1.000000][  T812] ${heading}\n[ 1.000001][ ${caller}]  bar+0x1/0x2\n[ 1.000002][  T812] ${RIP}\n`;
  expect(crashIn(log('kernel BUG at mm/demo.c:41!', 'T305'))?.title).toBe('kernel BUG in foo');
  const stall = 'rcu: INFO: rcu_sched detected stalls on CPUs/tasks:';
  expect(crashIn(log(stall, 'C1'))?.title).toBe('RCU stall in bar');
});

test('a stack under an unknown heading is no crash, but is pointed out unless it is ignored', () => {
  const headingsIn = (lines) => {
    const headings = [];
    const isIgnored = (title) => /WARNING|known/.test(title);
    const watcher = new CrashWatcher(
      isIgnored,
      () => {},
      (heading) => headings.push(heading),
    );
    watcher.write(Buffer.from(timed(lines)));
    expect(watcher.end()).toBeUndefined();
    return headings;
  };
  const rest = [
    'CPU: 0 PID: 644 Comm: tc Not tainted 6.6.0 #1',
    'Hardware name: QEMU',
    ...stack('foo'),
  ];
  expect(headingsIn(['earlier', 'tc: page allocation failure: order:5', ...rest])).toEqual([
    'tc: page allocation failure: order:N',
  ]);
  expect(headingsIn(['irq 9: nobody cared', 'Call trace:'])).toEqual(['irq N: nobody cared']);
  expect(headingsIn(['a known noise', ...rest])).toEqual([]);
  expect(headingsIn(['WARNING: CPU: 1 PID: 77 at fs/demo.c:12 foo+0x11/0x2e', ...rest])).toEqual(
    [],
  );
});
