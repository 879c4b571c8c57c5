/** From the weakest to the strongest. */
export const VERDICTS = ['none', 'good', 'bad', 'untestable', 'yield', 'abort'] as const;
export type Verdict = (typeof VERDICTS)[number];

/** The verdict of a run or an iteration, in which "none" counts as "good". */
export type FinalVerdict = Exclude<Verdict, 'none'>;

export function stronger<V extends Verdict>(first: V, second: V): V {
  return first === second || VERDICTS.indexOf(first) > VERDICTS.indexOf(second) ? first : second;
}
