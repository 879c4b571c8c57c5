import type { Report } from '../report/report.ts';

/** Which versions wrote a report, such as "bisector 1.1.0". Undefined if none of them said. */
export function madeBy({ header, resumedBy }: Report): string | undefined {
  const first = header.bisectorVersion ?? null;
  const others = [...new Set(resumedBy)].filter((version) => version !== first);
  if (first === null && others.length === 0) return undefined;
  const name = (version: string | null): string =>
    version === null ? 'an unknown version' : `bisector ${version}`;
  return name(first) + (others.length > 0 ? `, resumed by ${others.map(name).join(' and ')}` : '');
}
