/** Prints a benchmark's tables, and writes each into its section of the page beside the benchmark. */
import { readFileSync, writeFileSync } from 'node:fs';
import { cpus } from 'node:os';

/** Numbers are rounded. The first row of a table is its header. */
export type Row = readonly (string | number)[];

export interface Table {
  rows(): Iterable<Row> | AsyncIterable<Row>;
  /** What depends on how the table was run, such as the number of hunts or the machine. */
  caption: string;
  /** Where it goes, if not to the benchmark's own page. */
  page?: string | URL;
}

interface TableRun {
  page: string | URL;
  /** The tables to run, in order. None means all. */
  names: readonly string[];
  write: boolean | undefined;
  /** The command that writes a table again. */
  command(name: string): string;
  print?(line: string): void;
}

/** The page up to a table's section, and the page after it. */
function around(page: string | URL, name: string): [before: string, after: string] {
  const text = readFileSync(page, 'utf8');
  const [opening, closing] = [`<!-- table ${name} -->\n`, `<!-- end of table ${name} -->`];
  const start = text.indexOf(opening);
  const end = text.indexOf(closing, start);
  if (start < 0 || end < 0)
    throw new Error(`${page} needs the lines ${opening.trim()} and ${closing}`);
  return [text.slice(0, start + opening.length), text.slice(end)];
}

export async function runTables(
  tables: Record<string, Table>,
  { page: ownPage, names, write, command, print = console.log }: TableRun,
): Promise<void> {
  // A table can take many minutes, so every mistake is found before the first one starts.
  const chosen = (names.length > 0 ? names : Object.keys(tables)).map((name) => {
    const table = Object.hasOwn(tables, name) ? tables[name] : undefined;
    if (!table) throw new Error(`No table "${name}". There are: ${Object.keys(tables).join(', ')}`);
    const page = table.page ?? ownPage;
    if (write) around(page, name);
    return { name, table, page };
  });
  for (const { name, table, page } of chosen) {
    print(`\n## ${name}\n`);
    const lines: string[] = [];
    const add = (line: string): void => {
      lines.push(line);
      print(line);
    };
    for await (const row of table.rows()) {
      const cells = row.map((cell) => (typeof cell === 'number' ? Math.round(cell) : cell));
      add(`| ${cells.join(' | ')} |`);
      if (lines.length === 1) add(`|${'---|'.repeat(row.length)}`);
    }
    add(`\n${table.caption}`);
    if (!write) continue;
    const [before, after] = around(page, name);
    writeFileSync(
      page,
      `${before}\n${lines.join('\n')}\nCommand: \`${command(name)}\`\n\n${after}`,
    );
  }
}

/** The sentence for the caption of a table whose figures depend on the machine. */
export function machine(): string {
  const cores = cpus();
  return `Measured with Node ${process.versions.node} on ${cores.length} cores of ${cores[0]?.model.trim()}.`;
}

export function positiveNumber(flag: string, text: string): number {
  if (!/^[1-9]\d*$/.test(text))
    throw new Error(`${flag} takes a whole number from 1, not "${text}"`);
  return Number(text);
}

export const percent = (fraction: number): string => `${Number((100 * fraction).toFixed(1))}%`;
export const ratio = (value = 0, base = 1): string => `${(value / base).toFixed(2)}×`;
