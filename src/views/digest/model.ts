// The HTML page's script imports this too, so it must not depend on Node.
import type { Verdict } from '../../model/verdict.ts';

/** A part of a hunt's answer. Its fields are shown in this order. */
export interface Passage {
  title: string;
  facts?: Overview['facts'];
  prose?: string;
  /** Shown as it is, such as output or a command. */
  text?: string;
}

/** The top of a report, in any format. */
export interface Overview {
  mark: Verdict;
  title: string;
  reason: string;
  description: string;
  facts: [label: string, fact: string][];
  notes: string[];
  passages: Passage[];
}
