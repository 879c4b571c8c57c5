import type { PageData } from '../model.ts';
import { html, quiet, section } from './dom.ts';

const LINE_CLASSES: Record<string, string> = { '+': 'added', '-': 'removed', '@': 'quiet' };

/** One file's part of a patch. Its header comes before its first hunk, and may begin with + or -. */
function fileLines(patch: string): HTMLElement[] {
  const [header = '', ...hunks] = patch.split(/\n(?=@@)/);
  const [title = '', ...about] = header.split('\n');
  const path = /^a\/(.*) b\/\1$/.exec(title)?.[1] ?? title;
  const notes = about.filter((line) => !/^(?:index|---|\+\+\+) /.test(line));
  return [
    html('div', { class: 'file' }, path),
    ...notes.map((note) => html('div', { class: 'quiet' }, note)),
    ...hunks
      .flatMap((hunk) => hunk.split('\n'))
      .map((line) => html('div', { class: LINE_CLASSES[line.charAt(0)] }, line)),
  ];
}

export function diffSection({ hunt }: PageData): HTMLElement | undefined {
  const { text, command } = hunt?.diff ?? {};
  if (!text && !command) return undefined;
  const files = `\n${text}`.split('\ndiff --git ').slice(1);
  return section(
    'Diff',
    command && quiet('It is too large to show whole. For all of it: ', html('code', {}, command)),
    text && html('pre', { class: 'card diff', tabindex: 0 }, files.flatMap(fileLines)),
  );
}
