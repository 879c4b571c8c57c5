// Splits a log into runs of styled text. The page makes text nodes of them, never markup.
import Anser from 'anser';

export interface TextStyle {
  colour?: string;
  background?: string;
  bold?: boolean;
  faint?: boolean;
  italic?: boolean;
  underline?: boolean;
}

export interface StyledText {
  text: string;
  style: TextStyle;
}

/** Matches a CSI sequence, an OSC command, any other escape, or a control character. */
const ESCAPE =
  // biome-ignore lint/suspicious/noControlCharactersInRegex: they are what it is looking for
  /\x1b\[[0-?]*[ -/]*[@-~]|\x1b\][^\x07\x1b\n]*(?:\x07|\x1b\\)?|\x1b[ -/]*[0-~]|[^\P{Cc}\t\n]/gu;

/** anser's names for the sixteen colours that the style sheet defines as `--ansi-N`. */
const NAMED_COLOURS = ['ansi', 'ansi-bright'].flatMap((prefix) =>
  'black red green yellow blue magenta cyan white'.split(' ').map((name) => `${prefix}-${name}`),
);

function cssColour(name: string, rgb: string | undefined): string | undefined {
  if (NAMED_COLOURS.includes(name)) return `var(--ansi-${NAMED_COLOURS.indexOf(name)})`;
  return rgb ? `rgb(${rgb.replaceAll(',', '')})` : undefined;
}

/** Of a line that is rewritten with `\r`, as a progress bar is, keeps only the last text. */
function dropOverwritten(output: string): string {
  if (!output.includes('\r')) return output;
  const lastState = (line: string) =>
    line.split('\r').findLast((state) => state.replace(ESCAPE, ''));
  return output.split('\n').map(lastState).join('\n');
}

/** anser reads only styles written with `;`, and would leave other escapes in the text. */
function keepOnlyStyles(output: string): string {
  return output.replace(ESCAPE, (found) =>
    /^.\[[\d;:]*m$/.test(found) ? found.replace(/:+/g, ';') : '',
  );
}

export function withoutEscapes(output: string): string {
  return dropOverwritten(output).replace(ESCAPE, '');
}

/** The texts, joined, equal `withoutEscapes(output)`. */
export function parseAnsi(output: string): StyledText[] {
  const text = keepOnlyStyles(dropOverwritten(output));
  // anser gives either a colour's name or its RGB value, and `cssColour` needs both.
  const rgb = Anser.ansiToJson(text, { remove_empty: true });
  return Anser.ansiToJson(text, { remove_empty: true, use_classes: true }).map((run, index) => {
    const has = (name: Anser.DecorationName) => run.decorations.includes(name) || undefined;
    // Reversed text takes the log's own background colour, which anser assumes to be black.
    const isReversed = 'isInverted' in run && run.isInverted && run.fg === 'ansi-black';
    const style = {
      colour: isReversed ? undefined : cssColour(run.fg, rgb[index]?.fg),
      background: cssColour(run.bg, rgb[index]?.bg),
      bold: has('bold'),
      faint: has('dim'),
      italic: has('italic'),
      underline: has('underline'),
    };
    return { text: run.content, style };
  });
}
