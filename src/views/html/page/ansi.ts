export interface TextStyle {
  colour?: string;
  background?: string;
  bold?: boolean;
  faint?: boolean;
  italic?: boolean;
  underline?: boolean;
  inverse?: boolean;
}

export interface StyledText {
  text: string;
  style: TextStyle;
}

/** A control sequence with its parameters, a command to the terminal, another escape, a control. */
const ESCAPE =
  // biome-ignore lint/suspicious/noControlCharactersInRegex: they are what it is looking for
  /\x1b\[([0-?]*)[ -/]*([@-~])|\x1b\][^\x07\x1b\n]*(?:\x07|\x1b\\)?|\x1b[ -/]*[0-~]|[^\P{Cc}\t\n]/gu;

const SWITCHES: Record<number, TextStyle> = {
  1: { bold: true },
  2: { faint: true },
  3: { italic: true },
  4: { underline: true },
  7: { inverse: true },
  22: { bold: false, faint: false },
  23: { italic: false },
  24: { underline: false },
  27: { inverse: false },
  39: { colour: undefined },
  49: { background: undefined },
};

/** Sixteen named colours, a cube of 6 × 6 × 6, then greys. */
function indexed(index: number): string {
  if (index < 16) return `var(--ansi-${index})`;
  const level = (step: number): number => (step === 0 ? 0 : 55 + 40 * step);
  const parts = [36, 6, 1].map((weight) =>
    index < 232 ? level(Math.floor((index - 16) / weight) % 6) : 8 + 10 * (index - 232),
  );
  return `rgb(${parts.join(' ')})`;
}

/** Takes from `codes` what follows a 38 or a 48. */
function extended(codes: number[]): string {
  return codes.shift() === 5 ? indexed(codes.shift() ?? 0) : `rgb(${codes.splice(0, 3).join(' ')})`;
}

function restyle(before: TextStyle, parameters: string): TextStyle {
  let style = { ...before };
  const codes = parameters.split(/;|:+/).map(Number);
  for (let code = codes.shift(); code !== undefined; code = codes.shift()) {
    const [tens, digit] = [Math.floor(code / 10), code % 10];
    const layer = tens === 3 || tens === 9 ? 'colour' : 'background';
    if (code === 0) style = {};
    else if (code === 38 || code === 48) style[layer] = extended(codes);
    else if ([3, 4, 9, 10].includes(tens) && digit < 8)
      style[layer] = indexed(tens > 4 ? digit + 8 : digit);
    else Object.assign(style, SWITCHES[code]);
  }
  return style;
}

/** A progress bar leaves only its last state. */
function settle(output: string): string {
  if (!output.includes('\r')) return output;
  const lastState = (line: string) =>
    line.split('\r').findLast((state) => state.replace(ESCAPE, ''));
  return output.split('\n').map(lastState).join('\n');
}

export function withoutEscapes(output: string): string {
  return settle(output).replace(ESCAPE, '');
}

/** The pieces, put together, are `withoutEscapes(output)`. */
export function parseAnsi(output: string): StyledText[] {
  const text = settle(output);
  const pieces: StyledText[] = [];
  let style: TextStyle = {};
  let done = 0;
  for (const { 0: whole, 1: parameters = '', 2: command, index } of text.matchAll(ESCAPE)) {
    pieces.push({ text: text.slice(done, index), style });
    if (command === 'm') style = restyle(style, parameters);
    done = index + whole.length;
  }
  return [...pieces, { text: text.slice(done), style }].filter((piece) => piece.text !== '');
}
