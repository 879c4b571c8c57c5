import { type AddBenchmark, type BenchmarkFormat, figure } from './benchmark-format.ts';

const TIME = /^ +([\d.,]+) (?:\+- +[\d.,]+ )?seconds (?:time )?(elapsed|user|sys)\b/;
const EVENT =
  /^ +(<not \w+>|\d[\d.,'’\u00a0\u202f]*(?: \d{3}\b[\d.,]*)*) +(?:(msec|ns|Joules|MiB) +)?([A-Za-z][^\s#]*)/;
/**
 * `perf stat -x,`: the value, its unit, the event, and after any variance its time and share. perf
 * quotes nothing, so a decimal comma or a comma between an event's slashes is no separator.
 */
const CSV =
  /^(<not \w+>|\d+(?:\.\d+|,\d\d)?)([,;|\t])([A-Za-z]*)\2([A-Za-z][^,;|\t/]*(?:\/[^/]*\/\w*)?)\2(?:[\d.,]+%\2)?\d+\2\d+(?:[.,]\d+)?(?:\2|$)/;

function addEvent(add: AddBenchmark, name: string, digits: string, unit = ''): void {
  const value = digits.startsWith('<') ? `perf says ${digits}` : figure(digits, unit);
  // Without privileges, perf counts in user space only, and marks the event with ":u".
  add({ name, aliases: [name.replace(/:\w+$/, '')], figures: [['value', value]] });
}

/** Perf follows the locale. It gives a count no decimals, and other values two. */
function withoutLocale(digits: string): string {
  if (digits.startsWith('<')) return digits;
  const [, whole = digits, decimals = '0'] = /^(.*)[.,](\d\d)$/.exec(digits) ?? [];
  return `${whole.replace(/\D/g, '')}.${decimals}`;
}

export const perfStat: BenchmarkFormat = {
  tool: 'perf stat',
  main: 'elapsed',
  readText(add) {
    let started = false;
    return (line) => {
      const [, count = '', , countUnit, counted] = CSV.exec(line) ?? [];
      if (counted) addEvent(add, counted, count.replace(',', '.'), countUnit);
      started ||= line.startsWith(' Performance counter stats for ');
      if (!started) return !!counted;
      const [, seconds = '', kind] = TIME.exec(line) ?? [];
      const [, digits = '', unit, event] = EVENT.exec(line) ?? [];
      if (kind) addEvent(add, kind, seconds.replace(',', '.'), 's');
      else if (event) addEvent(add, event, withoutLocale(digits), unit);
      return !!kind || line.startsWith('\techo 1 > /proc/sys/kernel/nmi_watchdog');
    };
  },
  readJson({ event, unit, 'counter-value': value }, add) {
    if (typeof event !== 'string' || typeof value !== 'string') return;
    addEvent(add, event, value.replace(',', '.'), String(unit ?? ''));
  },
};
