import { type Benchmark, type BenchmarkFormat, figure } from './benchmark-format.ts';

const NAME = /^(Benchmark\S*)(?: *\t|$)/;
/** What a benchmark prints itself comes between its name and its result, which starts a line. */
const RESULT = /^(?:Benchmark\S* *\t)? *\d+\t( *[-\d.e+]+ \S+(?:\t *[-\d.e+]+ \S+)*)$/;

/** The text that an event of `go test -json` carries. */
function outputOfEvent(line: string): string {
  try {
    const { Output: output } = JSON.parse(line);
    return typeof output === 'string' ? output : '';
  } catch {
    return '';
  }
}

export const goBench: BenchmarkFormat = {
  tool: 'go test -bench',
  readText(add) {
    let inPackage = '';
    let name: string | undefined;
    const read = (line: string): boolean => {
      if (line.startsWith('pkg: ')) inPackage = `${line.slice('pkg: '.length)}.`;
      name = NAME.exec(line)?.[1] ?? name;
      const cells = name && RESULT.exec(line)?.[1];
      if (name && cells) {
        const figures = cells.split('\t').map((cell): Benchmark['figures'][0] => {
          const [digits, unit = ''] = cell.trim().split(' ');
          return [unit, figure(digits, unit)];
        });
        // The suffix is the number of CPUs, which differs between machines.
        const short = name.replace(/-\d+$/, '');
        add({ name: inPackage + name, aliases: [name, short, inPackage + short], figures });
        name = undefined;
      }
      // A test program that is run without go prints no "ok" line.
      const isLastWord = inPackage !== '' && /^(?:PASS$|coverage: )/.test(line);
      return isLastWord || /^(ok {2}|\? {3})\t/.test(line);
    };
    let partial = '';
    return (line) => {
      if (!/^\{("Time":"[^"]*",)?"Action":/.test(line)) return read(line);
      const lines = (partial + outputOfEvent(line)).split('\n');
      partial = lines.pop()?.slice(0, 4096) ?? '';
      lines.forEach(read);
      return true;
    };
  },
};
