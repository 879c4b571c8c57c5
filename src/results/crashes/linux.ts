// Recognises the Linux kernel's reports of its own faults. Each entry names the kernel's source
// file that prints it.
import { parseConsoleLine } from '../kernel-log.ts';

/** The first thing that a kernel says as it boots, on x86 and on Arm. */
export const BOOT_BANNER = /Linux version \d|Booting Linux on/;

interface CrashKind {
  /** Matches the report's first line. */
  start: RegExp;
  /** The title before the function's name, with `$1` for a group of `start`. */
  title: string;
  /** Matches the report's last line, if that is not one of the usual ones. */
  end?: RegExp;
  /** The trace says nothing about the cause, so no function goes in the title. */
  noFunction?: true;
}

const USUAL_END = /---\[ end (?:trace|Kernel panic)|Rebooting in \d+ seconds/;
const RULER = /^={60,}$/;
const END_OF_STACK = /<\/TASK>/;

const KINDS: readonly CrashKind[] = [
  // mm/kasan/report.c, mm/kmsan/report.c, mm/kfence/report.c, kernel/kcsan/report.c
  { start: /BUG: (K[AMC]SAN|KFENCE): ([\w -]+?)(?: in | on |$)/, title: '$1: $2', end: RULER },
  // lib/ubsan.c
  { start: /UBSAN: ([\w -]+?) in \S+:\d+/, title: 'UBSAN: $1', end: RULER },
  // kernel/panic.c, where newer kernels put the condition and the place first, and the CPU last
  { start: /WARNING: (?:CPU: \d+ PID: \d+ at |(?:.* )?at \S+.*, CPU#\d+)/, title: 'WARNING' },
  // kernel/locking/lockdep.c
  {
    start:
      /(?:WARNING|\[ INFO|\[ BUG): (possible (?:circular locking dependency|recursive locking|irq lock inversion dependency)|\S+-safe -> \S+-unsafe lock order|inconsistent lock state|bad unlock balance|bad contention|held lock freed|suspicious RCU usage|lock held when returning to user space|Nested lock was not taken|Invalid wait context|chain_key collision)/,
    title: 'lockdep: $1',
    end: END_OF_STACK,
  },
  {
    start: /(?:WARNING|BUG): .+ still has locks held!/,
    title: 'lockdep: locks held',
    end: END_OF_STACK,
  },
  {
    start: /INFO: trying to register non-static key/,
    title: 'lockdep: non-static key',
    end: END_OF_STACK,
  },
  // kernel/rcu/tree_stall.h, tree_exp.h and tasks.h
  {
    start: /INFO: rcu_\w+ (?:self-)?detected (?:expedited )?stalls? on /,
    title: 'RCU stall',
    end: END_OF_STACK,
  },
  // kernel/hung_task.c
  {
    start: /:\d+ blocked (?:in I\/O wait )?for more than \d+ seconds/,
    title: 'hung task',
    end: END_OF_STACK,
  },
  // kernel/watchdog.c, and powerpc's own in arch/powerpc/kernel/watchdog.c
  { start: /BUG: soft lockup - CPU#\d+ stuck/, title: 'soft lockup', end: END_OF_STACK },
  {
    start: /(?:detected hard|CPU:\d+ (?:detected )?Hard) LOCKUP/,
    title: 'hard lockup',
    end: END_OF_STACK,
  },
  // arch/*/mm/fault.c
  {
    start: /(?:BUG: (?:unable to handle )?|Unable to handle )[Kk]ernel NULL pointer dereference/,
    title: 'Oops: NULL pointer dereference',
  },
  {
    start:
      /BUG: [Uu]nable to handle |Unable to handle kernel .+ at virtual address|Unhandled fault: .+ at 0x/,
    title: 'Oops: bad memory access',
  },
  // arch/x86/kernel/traps.c
  { start: /PANIC: double fault, error_code/, title: 'Oops: double fault' },
  // lib/bug.c
  { start: /[Kk]ernel BUG at \S+(?::\d+!| .*\[verbose debug)/, title: 'kernel BUG' },
  // Each architecture's die(), which counts its calls in "[#1]"
  {
    start: /general protection fault.*: [\da-f]{4} \[#\d+\]/,
    title: 'Oops: general protection fault',
  },
  { start: /Internal error: (?:Oops - )?(?!Oops)(.+): [\da-f]+ \[#\d+\]/, title: 'Oops: $1' },
  {
    start: /^(?:Oops: )?(?!Oops|Internal)([a-z][\w -]+): [\da-f]{4} (?:ilc:\d )?\[#\d+\]/i,
    title: 'Oops: $1',
  },
  { start: /\bOops\b.*\[#\d+\]/, title: 'Oops' },
  // kernel/panic.c
  {
    start: /(?<!end )Kernel panic - not syncing: (.*)/,
    title: 'kernel panic: $1',
    noFunction: true,
  },
  // mm/slub.c
  {
    start: /^BUG \S+ \((?:Not tainted|Tainted: [^)]*)\): (.+)/,
    title: 'BUG: $1',
    end: END_OF_STACK,
  },
  // Hundreds of other checks. What follows their first words is a place, a process or a number.
  {
    start: /^(?:\w+: )?BUG: (.+?)(?: at | on CPU| in process | - | \[|[:,]|$)/,
    title: 'BUG: $1',
    end: END_OF_STACK,
  },
];

/** Every first line has one of these words. Testing for them is much quicker than all of KINDS. */
const TELLING_WORD =
  /BUG|WARNING|INFO|UBSAN|LOCKUP|PANIC|Unable to handle|Unhandled fault|Kernel panic| blocked |\[#\d/;

/** Functions that report a fault, or that only wait, lock or copy for the one that has it. */
const BYSTANDER = new RegExp(
  `^_*(?:${[
    'dump_|show_|print_|report_|panic$|warn|die(?:_|$)|oops_|handle_bug|check_panic',
    '(?:hw)?asan_|k[amc]san_|msan_|tsan_|kfence_|ubsan_|check_memory_region|instrument_',
    'unwind_|walk_stackframe|nmi_|exc_|asm_|sysvec_|el[01]|gic_|call_on_irq|do_interrupt',
    'lock_acquire|lock_release|lockdep_|lock_is_held|check_(?:prev|noncircular|deadlock|irq_usage)',
    'register_lock_class|assign_lock_key|validate_chain|mark_lock|valid_state|mark_usage|debug_check_',
    'sched_show|(?:io_|preempt_)?schedule|switch_to|context_switch|might_|(?:do_)?wait_for_co',
    '(?:rt_)?mutex_|rwsem_|down(?:_|$)|(?:do_)?raw_(?:spin|read|write)_|\\w*queued_spin',
    'rcu_(?:dump|sched_clock|pending|check)|check_cpu_stall|update_process_times|tick_|hrtimer_',
    'mem(?:cpy|set|move|cmp)|strn?(?:len|cmp|cpy)|list_(?:add|del)',
    'kv?free$|kmem_cache_(?:alloc|free)|slab_|refcount_|atomic(?:64)?_|copy_(?:to|from)_|read_word_at',
    '(?:smp_|local_)?apic_timer|arch_(?:timer_handler|trigger_|stack_walk)|rcu_gp_|idtentry_',
    'sanitizer_cov|x86_indirect_thunk|trace_hardirqs|this_cpu_preempt_check|check_preemption',
    'do_(?:kernel_fault|(?:error_)?trap|invalid_op)|debug_(?:print_)?object|fortify_|spin_dump',
  ].join('|')})`,
);

/**
 * A function in a first line, a register dump or a stack. x86 marks a stale one with "?", and Arm's
 * "lr" is only the caller.
 */
const FRAME =
  /(?<!\? |\blr : |[\w.])([A-Za-z_]\w*)(?:\.[\w.]+)?\+0x[\da-f]+\/0x[\da-f]+|^ *(\w+) from \S+\+0x/g;

/** A line of lockdep's list of held locks, which names where each was taken. */
const HELD_LOCK = /^ *#\d+: /;

/** A sentence that names a function, such as "calling foo+0x0/0x10", is no line of a trace. */
const SENTENCE = /^[^+]*\b[a-z]*[g-z][a-z]{3,} +[\w.]+\+0x/;

const kernelMessage = (line: string): string => parseConsoleLine(line).message;

/** Leaves out what other tasks printed meanwhile. Another CPU may add its stack to a report. */
function ownMessages(lines: readonly string[]): string[] {
  const parsed = lines.map(parseConsoleLine);
  const owner = parsed[0]?.caller;
  return parsed
    .filter(({ caller }) => !owner || caller === owner || !caller?.startsWith('T'))
    .map(({ message }) => message)
    .filter((message, index) => index === 0 || !SENTENCE.test(message));
}

function functionAtFault(messages: readonly string[]): string | undefined {
  // KCSAN names both sides of a race, in a fixed order and without offsets.
  const race = /KCSAN: .* in (\S+ \/ \S+)/.exec(messages[0] ?? '')?.[1];
  const frames = messages.flatMap((message) =>
    HELD_LOCK.test(message) ? [] : [...message.matchAll(FRAME)],
  );
  return (
    race ??
    frames.map(([, name, caller]) => name ?? caller ?? '').find((name) => !BYSTANDER.test(name))
  );
}

/** Drops what differs between two runs or two builds: addresses, offsets, codes and counts. */
export function withoutNumbers(title: string): string {
  return title
    .replace(/(?:\.[\w.]+)?\+0x[\da-f]+\/0x[\da-f]+| \w+=0x[\da-f]+/g, '')
    .replace(/\b(?:0x[\da-f]+|(?=[a-f]*\d)[\da-f]{8,}|\d+)\b/g, 'N')
    .replace(/[\s.!]+$/, '');
}

/** A report whose first line has been seen. */
export interface CrashStart {
  endsAt(line: string): boolean;
  /** Takes the report's lines, from the first. */
  title(lines: readonly string[]): string;
}

export function recogniseCrash(line: string): CrashStart | undefined {
  if (!TELLING_WORD.test(line)) return undefined;
  const message = kernelMessage(line);
  for (const { start, title, end, noFunction } of KINDS) {
    const match = start.exec(message);
    if (!match) continue;
    const what = withoutNumbers(title.replace(/\$(\d)/g, (_, group) => match[group] ?? ''));
    return {
      endsAt: (later) => USUAL_END.test(later) || !!end?.test(kernelMessage(later)),
      title(lines) {
        const where = noFunction ? undefined : functionAtFault(ownMessages(lines));
        return where ? `${what} in ${where}` : what;
      },
    };
  }
  return undefined;
}
