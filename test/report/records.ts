import { newHeader } from '../../src/report/records.ts';
import { DEFAULT_SETTINGS } from '../../src/runner/session/settings.ts';

const plan = { steps: [], stepsDir: '/', settings: DEFAULT_SETTINGS };
export const header = (description = '') =>
  newHeader({ description, commit: null, subject: null, plan });
export const iteration = (n, reason = undefined) => ({
  type: 'iteration',
  n,
  seconds: 0,
  results: [{ step: 0, verdict: 'good', seconds: 0, reason }],
});
