// The HTML page's script imports this too, so it must not depend on Node.
import type { Verdict } from '../../model/verdict.ts';

/** The top of a report, in any format. */
export interface Overview {
  mark: Verdict;
  title: string;
  reason: string;
  description: string;
  facts: [label: string, fact: string][];
  notes: string[];
}
