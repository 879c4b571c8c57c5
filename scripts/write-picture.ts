// `npm run docs:picture` hunts in the guide's example, and draws what that prints for the README.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { escapeText } from '../src/views/xml.ts';

const COMMAND = "bisector hunt --good v1.0 --build ./build --test './check fan'";
const FONT = { size: 13, width: 7.9, height: 17 };
const MARGIN = 16;

function huntOutput(): string {
  const home = realpathSync(mkdtempSync(join(tmpdir(), 'bisector-picture-')));
  const cwd = join(home, 'firmware');
  const env = { ...process.env, PATH: `${resolve('bin')}:${process.env.PATH}` };
  try {
    execFileSync('bash', ['docs/demo/plant-bugs.sh', cwd]);
    const output = execFileSync('bash', ['-c', `${COMMAND} 2>&1`], { cwd, env, encoding: 'utf8' });
    return output.replaceAll(home, '~').trimEnd();
  } finally {
    rmSync(home, { recursive: true });
  }
}

function picture(lines: readonly string[]): string {
  const width = Math.ceil(Math.max(...lines.map(({ length }) => length)) * FONT.width) + 2 * MARGIN;
  const height = lines.length * FONT.height + 2 * MARGIN;
  const rows = lines.map((line, index) => {
    // The command and the last line are what a reader should see first.
    const style = index === 0 || index === lines.length - 1 ? ' fill="#7ee787"' : '';
    const y = MARGIN + FONT.size + index * FONT.height;
    return `<text x="${MARGIN}" y="${y}" xml:space="preserve"${style}>${escapeText(line)}</text>`;
  });
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" width="${width}">
<title>A hunt in a terminal</title>
<rect width="100%" height="100%" rx="6" fill="#161b22"/>
<g font-family="Menlo, Consolas, 'DejaVu Sans Mono', monospace" font-size="${FONT.size}" fill="#e6edf3">
${rows.join('\n')}
</g>
</svg>
`;
}

writeFileSync(
  process.argv[2] ?? 'docs/hunt.svg',
  picture([`$ ${COMMAND}`, ...huntOutput().split('\n')]),
);
