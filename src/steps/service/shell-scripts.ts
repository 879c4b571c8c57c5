// What bisector types into a service's shell. It needs only a POSIX shell, such as BusyBox's.
// The shell keeps three variables: _bs is a script, _bp the command's process, _bk those to kill.

/** A terminal may take no more than 255 characters in a line. */
const PIECE_LENGTH = 160;

/**
 * Encodes bytes for `printf %b` inside single quotes. That also hides what a line editor, history
 * expansion or a terminal program would act on, and the "[" that starts a kernel message.
 */
function encode(bytes: Buffer): string {
  return bytes
    .toString('latin1')
    .replace(/[^ -}]|['\\!^[]/g, (byte) => `\\0${byte.charCodeAt(0).toString(8).padStart(3, '0')}`);
}

const quote = (text: string): string => `'${text.replaceAll("'", `'\\''`)}'`;

/** A command that prints one frame. Its own echo does not look like a frame. */
const printFrame = (token: string, length: string, payload: string): string =>
  `printf '@%s:%s:%s@%s\\n' ${token} ${length} "${payload}" ${token}`;

/** A line to type, and the payload of the frame that shows that it arrived whole. */
export interface TypedLine {
  text: string;
  reply: string;
}

/** Returns the lines that put a script into the shell's variable. `id` makes their replies unique. */
export function linesThatStore(script: string, token: string, id: number): TypedLine[] {
  const encoded = encode(Buffer.from(script));
  const lines: TypedLine[] = [];
  for (let start = 0; start < encoded.length; start += PIECE_LENGTH) {
    const piece = encoded.slice(start, start + PIECE_LENGTH);
    const reply = `${id}=${start + piece.length}`;
    const confirm = printFrame(token, String(reply.length), `${id}=\${#_bs}`);
    lines.push({ text: `_bs=${start > 0 ? '$_bs' : ''}'${piece}'; ${confirm}`, reply });
  }
  return lines;
}

/** Runs the stored script in the shell itself. */
export const RUN_STORED = 'eval "$(printf %b "$_bs")"';

/**
 * Runs it in the background, so that the shell can still be told to end it. Ctrl-C would not do: a
 * console with no job control has none, and a command may ignore it.
 */
export const START_STORED = `(${RUN_STORED}) & _bp=$!`;

export interface RemoteCommand {
  command: string;
  /** Runs it as `SHELL -c COMMAND`, instead of in a subshell. */
  shell: string | undefined;
  env: Record<string, string>;
  input: Buffer | undefined;
}

/**
 * Returns a script that sends the payloads `ID!` as it starts, `ID>LINE` for each line of output,
 * and `ID?CODE` at the end. `ID+TEXT` is a last line that has no newline.
 */
export function commandScript(remote: RemoteCommand, token: string, id: number): string {
  const { command, shell, env, input } = remote;
  const exports = Object.entries(env).map(([name, value]) => `export ${name}=${quote(value)}; `);
  const run = `(${exports.join('')}${shell ? `${quote(shell)} -c` : 'eval'} ${quote(command)})`;
  const fed = input ? `printf %b '${encode(input)}' | ${run}` : `${run} </dev/null`;
  const end = `${token}-"$_bp"-`;
  // The wrappers outlive a SIGTERM, to report how the command took it. The exit code goes twice, in
  // case the line damages it. `cat` keeps a background child from dying of SIGPIPE.
  return [
    'set +eu; trap : TERM',
    `{ trap : TERM; ${fed} 2>&1; echo ${end}$?; } 2>/dev/null | {`,
    `trap "" TERM; LC_ALL=C; f() { ${printFrame(token, `\${#1}`, '$1')}; }; f "${id}!"`,
    `while IFS= read -r l; do case $l in *${end}*) break; esac; f "${id}>$l"; done`,
    `f "${id}+\${l%${end}*}"; f "${id}?\${l##*-}"; f "${id}?\${l##*-}"`,
    'exec 3<&0; cat <&3 >/dev/null & }',
  ].join('\n');
}

/** Signals the command: its process group if the shell has job control, and its descendants. */
export function killScript(signal: 'TERM' | 'KILL', token: string, id: number): string {
  const descendants = `t() { echo $1; for f in $(grep -ls "^PPid:.$1\\$" /proc/[0-9]*/status); do f=\${f%/*}; t \${f##*/}; done; }; t $_bp`;
  return [
    `_bk="${signal === 'KILL' ? '$_bk' : '-$_bp'} $(${descendants})"`,
    `(for p in $_bk; do kill -${signal} $p; done) 2>/dev/null`,
    printFrame(token, String(`${id}!`.length), `${id}!`),
  ].join('\n');
}
