import * as z from 'zod/mini';
import type { OptionDeclaration } from '../../model/custom-step.ts';
import { commaList } from '../collection-types.ts';
import { sequenceOptions } from '../command-options.ts';
import { normalizeKey, type Options, type OptionType, option, parseValue } from '../option.ts';
import { anyText, boolean, integer, number, timeout } from '../scalar-types.ts';

export type Declarations = Record<string, OptionDeclaration>;

const TYPES: Record<OptionDeclaration['type'], OptionType<unknown>> = {
  string: anyText,
  number,
  integer,
  boolean,
  duration: timeout,
  list: commaList,
};

export const declarationsSchema: z.ZodMiniType<Declarations> = z.record(
  z.string().check(z.regex(/^(?!(class|name|cat|steps)$)[a-z][\w-]*$/i)),
  z.object({
    type: z.enum(['string', 'number', 'integer', 'boolean', 'duration', 'list']),
    description: z.optional(z.string()),
    default: z.optional(z.union([z.string(), z.number(), z.boolean(), z.array(z.string())])),
    required: z.optional(z.boolean()),
  }),
);

/** A custom class's run options, in the form that the built-in classes use. */
export function declaredOptions(declarations: Declarations): Options {
  const options: Options = { ...sequenceOptions };
  for (const [key, declaration] of Object.entries(declarations)) {
    const type = TYPES[declaration.type];
    const fallback =
      declaration.default === undefined
        ? undefined
        : parseValue(type, declaration.default, `The default of option "${key}"`);
    options[normalizeKey(key)] = option(type, declaration.description ?? '', fallback);
  }
  return options;
}

/** Returns the values under the option names as the class spelt them, before normalisation. */
export function declaredValues(
  declarations: Declarations,
  values: Record<string, unknown>,
): Record<string, unknown> {
  return Object.fromEntries(
    Object.keys(declarations).map((key) => [key, values[normalizeKey(key)]]),
  );
}
