export const VERDICTS = ['none', 'good', 'bad', 'untestable', 'yield', 'abort'] as const;
export type Verdict = (typeof VERDICTS)[number];
