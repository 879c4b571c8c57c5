import type { core } from 'zod/mini';

function expectation(issue: core.$ZodIssue): string {
  if (issue.code === 'invalid_type') return `expected ${issue.expected}`;
  if (issue.code === 'invalid_value') return `expected one of ${issue.values.join(', ')}`;
  return issue.code === 'custom' ? issue.message : 'not valid';
}

/** Describes the first problem that a schema found, with the path to it. */
export function describeIssue({ issues: [issue] }: core.$ZodError): string {
  if (!issue) return 'not valid';
  return [issue.path.join('.'), expectation(issue)].filter(Boolean).join(': ');
}

/** Returns undefined for text that is not JSON, which a schema then refuses. */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
