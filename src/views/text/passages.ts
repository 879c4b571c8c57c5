import { indent, wrap } from '../../util/format.ts';
import { TEXT_WIDTH, table } from '../../util/table.ts';
import type { Passage } from '../digest/model.ts';

const INDENT = 4;
export const INDENTED_WIDTH = TEXT_WIDTH - INDENT;

export function factTable(facts: Passage['facts'] = [], width = TEXT_WIDTH): string[] {
  return table(
    facts.map(([label, fact]) => [`${label}:`, fact]),
    { width },
  );
}

/** Each passage under its title, and a blank line after it. */
export function passagesText(passages: readonly Passage[], width = TEXT_WIDTH): string {
  const blocks = passages.map(({ title, facts, prose, text }) => {
    const above = [
      ...factTable(facts, width - INDENT),
      ...(prose ? [wrap(prose, width - INDENT)] : []),
    ];
    const body = [above.join('\n'), text].filter(Boolean).join(facts ? '\n\n' : '\n');
    return `${title}:\n${indent(body)}\n\n`;
  });
  return blocks.join('');
}
