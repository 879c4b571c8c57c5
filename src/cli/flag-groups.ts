// Lays out a command's flags for the help, the man page and the manual.
import type { Command } from './command.ts';
import type { Flag, Flags } from './flag.ts';

export interface FlagGroup {
  title: string;
  flags: [name: string, flag: Flag][];
}

/** Each flag that is not in `without` goes to the first group that names it, or else to a last one. */
export function flagGroups(
  { flags, groups }: Pick<Command, 'flags' | 'groups'>,
  without: Flags = {},
): FlagGroup[] {
  const left = new Map(Object.entries(flags).filter(([name]) => !(name in without)));
  const take = (name: string): FlagGroup['flags'] => {
    const flag = left.get(name);
    left.delete(name);
    return flag ? [[name, flag]] : [];
  };
  const all = { ...groups, [groups ? 'Other options' : 'Options']: Object.keys(flags) };
  return Object.entries(all)
    .map(([title, names]) => ({ title, flags: names.flatMap(take) }))
    .filter((group) => group.flags.length > 0);
}

/** Such as `-j, --jobs N`. */
export function spellingOf(name: string, { short, values }: Flag): string {
  return [`${short ? `-${short}, ` : ''}--${name}`, ...values].join(' ');
}
