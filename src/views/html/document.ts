import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import type { Summary } from '../../report/summary.ts';
import { withFileError } from '../../util/files.ts';
import { packageDir } from '../../util/installation.ts';
import type { CustomTexts } from '../custom-text.ts';
import type { HuntSummary } from '../hunt.ts';
import { passagesText } from '../text/passages.ts';
import { escapeText } from '../xml.ts';
import { pageData } from './page-data.ts';

function readAsset(name: string): string {
  const path = join(packageDir, 'dist', name);
  return withFileError('read', path, () => readFileSync(path, 'utf8'));
}

const hashOf = (code: string): string =>
  `'sha256-${createHash('sha256').update(code).digest('base64')}'`;

/** Renders one self-contained page, whose security policy forbids loading anything else. */
export async function renderHtml(
  summary: Summary,
  hunt: HuntSummary | undefined,
  customTexts: CustomTexts,
): Promise<string> {
  const data = await pageData(summary, hunt, customTexts);
  const { title, reason, description, facts, notes, passages } = data.overview;
  const [script, style] = [readAsset('page.js'), readAsset('page.css')];
  const policy = `default-src 'none'; script-src ${hashOf(script)}; style-src ${hashOf(style)}; base-uri 'none'; form-action 'none'`;
  // Logs compress well, and base64 keeps a user's text from closing the <script> element.
  const packed = gzipSync(JSON.stringify(data)).toString('base64');
  const paragraphs = (lines: string[]): string =>
    lines.map((line) => `<p>${escapeText(line)}</p>`).join('\n');
  // The content of <main> is for the previews of bug trackers, which run no script.
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escapeText([title, description, 'bisector'].filter(Boolean).join(' · '))}</title>
<style>${style}</style>
</head>
<body>
<main>
<h1>${escapeText(title)}</h1>
${paragraphs([reason, ...notes])}
<pre>${escapeText(passagesText(passages))}</pre>
${paragraphs(facts.map((fact) => fact.join(': ')))}
<p class="quiet">The rest of this report needs JavaScript. Save the file and open it in a browser.</p>
</main>
<script type="application/gzip" id="data">${packed}</script>
<script>${script}</script>
</body>
</html>
`;
}
