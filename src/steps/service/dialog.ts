// The option `dialog`, and how its secrets are kept out of a report.
import * as z from 'zod/mini';
import { allSteps, type Step } from '../../model/plan.ts';
import { UserError } from '../../util/errors.ts';
import { suggest } from '../../util/suggest.ts';
import { regExp } from '../collection-types.ts';
import { optionType, parseValue } from '../option.ts';
import { anyText, boolean } from '../scalar-types.ts';

export interface Exchange {
  expect?: string;
  /** In a report, this is absent from a secret exchange unless it names a variable. */
  send?: string;
  secret?: boolean;
}

const FIELDS = { expect: regExp, send: anyText, secret: boolean } as const;

function toExchange(entry: Record<string, unknown>, index: number): Exchange {
  const place = `entry ${index + 1}`;
  const fields = Object.entries(entry).map(([key, value]) => {
    if (!Object.hasOwn(FIELDS, key)) {
      throw new UserError(
        `${place} has the unknown key "${key}".${suggest(key, Object.keys(FIELDS))}`,
      );
    }
    return [key, parseValue<unknown>(FIELDS[key as keyof Exchange], value, `${key} of ${place}`)];
  });
  if (fields.length === 0) throw new UserError(`${place} has neither expect nor send.`);
  return Object.fromEntries(fields);
}

export const dialog = optionType(
  'a list of expect and send',
  z.array(z.record(z.string(), z.unknown())),
  (entries) => entries.map(toExchange),
);

/** Returns NAME for a `send` that is exactly `$NAME` or `${NAME}`. */
export function variableSent({ send = '' }: Exchange): string | undefined {
  const [, plain, braced] = /^\$(?:([A-Za-z_]\w*)|\{([A-Za-z_]\w*)\})$/.exec(send) ?? [];
  return plain ?? braced;
}

export const lacksSecret = ({ secret, send }: Exchange): boolean => !!secret && send === undefined;

const dialogOf = (step: Step): Exchange[] | undefined =>
  step.declares ? undefined : (step.options.dialog as Exchange[] | undefined);

/** Returns the steps as they may be stored or shown. */
export function withoutSecrets(steps: readonly Step[]): Step[] {
  const hide = (exchange: Exchange): Exchange =>
    exchange.secret && !variableSent(exchange)
      ? { expect: exchange.expect, secret: true }
      : exchange;
  return steps.map((step) => {
    if (step.steps) return { ...step, steps: withoutSecrets(step.steps) };
    const exchanges = dialogOf(step);
    return exchanges
      ? { ...step, options: { ...step.options, dialog: exchanges.map(hide) } }
      : step;
  });
}

/** Gives the steps of a resumed report their secrets back, from the steps file. */
export function restoreSecrets(stored: readonly Step[], fromFile: readonly Step[]): void {
  for (const step of allSteps(stored)) {
    const source = allSteps(fromFile).find((other) => other.name === step.name && dialogOf(other));
    for (const [index, exchange] of (dialogOf(step) ?? []).entries()) {
      const original = source && dialogOf(source)?.[index];
      if (lacksSecret(exchange) && original?.secret) exchange.send = original.send;
    }
  }
}
