import * as z from 'zod/mini';
import { clock } from '../../util/format.ts';
import type { Property } from '../properties.ts';
import type { RunStatus } from '../status.ts';
import { runProperties } from './client.ts';
import type { Notice } from './desktop.ts';

export interface News {
  property: Property;
  text: string;
  seconds: number;
}

const BRIEF_SECONDS = 5;
const STATE_SECONDS = 15;

const someProperties = z.partial(runProperties);

/** What a PropertiesChanged signal has to tell a person. Nothing, if it is not valid. */
export function newsIn(changed: unknown): News[] {
  const { State, Iteration, StepNotif, ReportPath } = someProperties.safeParse(changed).data ?? {};
  const news: News[] = [];
  const add = (property: Property, text: string, seconds = BRIEF_SECONDS): void => {
    news.push({ property, text, seconds });
  };
  if (State) add('State', `Now ${State.value[1]} (was ${State.value[0]})`, STATE_SECONDS);
  if (Iteration) add('Iteration', `Iteration ${Iteration.value} has started`);
  if (ReportPath) add('ReportPath', `Report: ${ReportPath.value}`);
  if (StepNotif) {
    const [step, message, seconds] = StepNotif.value;
    add('StepNotif', `${step}: ${message}`, seconds);
  }
  return news;
}

export function noticeOf({ text, seconds }: News, run: RunStatus): Notice {
  const elapsed = Math.max(0, (Date.now() - Date.parse(run.started)) / 1000);
  const lines = [text, run.description, `Running for ${clock(elapsed)}`];
  return { summary: `bisector ${run.pid}`, body: lines.filter(Boolean).join('\n'), seconds };
}
