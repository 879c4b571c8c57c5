// Reads Kconfig and KEY=value files.

export interface Setting {
  key: string;
  value: string;
}

export interface SettingsLine {
  /** With its line end. */
  text: string;
  /** Absent for a comment or a blank line. */
  setting?: Setting;
}

/** The value of `# CONFIG_X is not set`. Kconfig reads `CONFIG_X=n` as the same. */
export const NOT_SET = 'n';

const UNSET = /^# (\w+) is not set$/;
const ASSIGNMENT = /^(export\s+)?([A-Za-z_][\w./-]*)\s*=\s*(.*)$/;
const COMMENT = /^([#;]|$)/;

export const splitLines = (text: string): string[] => text.match(/[^\n]*\n|[^\n]+/g) ?? [];

/** Whether the value goes on in the next line, which may then look like a setting of its own. */
function isUnfinished(value: string): boolean {
  const quote = /^["']/.exec(value)?.[0];
  return quote ? !value.includes(quote, 1) : /[\\([{]$/.test(value);
}

function settingIn(line: string): Setting | undefined {
  const [, unset] = UNSET.exec(line) ?? [];
  if (unset !== undefined) return { key: unset, value: NOT_SET };
  const [, exported, key, value = ''] = ASSIGNMENT.exec(line) ?? [];
  if (key === undefined || isUnfinished(value)) return undefined;
  // Programs see only the variables that are exported, so that is a difference too.
  return { key, value: exported ? `export ${value}` : value };
}

/** Returns undefined unless every line is a setting, a comment or blank. */
export function parseSettings(text: string): SettingsLine[] | undefined {
  // Where a bare CR ends the lines, the first would hide all the others.
  if (/\r[^\n]/.test(text)) return undefined;
  const lines = splitLines(text).map((line) => ({ text: line, setting: settingIn(line.trim()) }));
  const isKnown = ({ text, setting }: SettingsLine): boolean =>
    setting !== undefined || COMMENT.test(text.trim());
  return lines.every(isKnown) ? lines : undefined;
}

export function isKconfig(lines: readonly SettingsLine[]): boolean {
  const settings = lines.filter(({ setting }) => setting);
  return (
    settings.some(({ text }) => UNSET.test(text.trim())) ||
    settings.every(({ setting }) => /^(CONFIG|BR2)_/.test(setting?.key ?? ''))
  );
}

/** In Kconfig the last line of a key counts. Elsewhere a key may collect values, so all do. */
export function valuesOf(lines: readonly SettingsLine[], kconfig: boolean): Map<string, string> {
  const values = new Map<string, string>();
  for (const { setting } of lines) {
    if (!setting) continue;
    const earlier = kconfig ? undefined : values.get(setting.key);
    values.set(setting.key, earlier === undefined ? setting.value : `${earlier}\n${setting.value}`);
  }
  return values;
}
