// Generates the JSON Schema of steps files, for editors, from the step classes' declarations.

import * as z from 'zod/mini';
import { sequenceOptions } from '../../steps/command-options.ts';
import { limitType } from '../../steps/metrics/limits.ts';
import type { Option, Options } from '../../steps/option.ts';
import { BUILT_IN_CLASSES } from '../../steps/registry.ts';
import { boolean, count, delay, limit, number, timeout } from '../../steps/scalar-types.ts';
import type { StepClass } from '../../steps/step-class.ts';

type Schema = z.core.JSONSchema.BaseSchema;

const CUSTOM_CLASS = '^.+\\.[cm]?[jt]s:[\\w$]+$';

/** Matches the words in any case. JSON Schema's patterns have no flag for that. */
function anyCase(words: readonly string[]): string {
  const either = (letter: string): string => `[${letter.toLowerCase()}${letter.toUpperCase()}]`;
  return `^(${words.join('|').replace(/[a-z]/gi, either)})$`;
}

const NUMERAL = '^[-+]?\\.?\\d';
const NUMERAL_OR_INF = { pattern: `${NUMERAL}|${anyCase(['\\.?inf', 'infinity', 'null', '~'])}` };

/** Zod exports these types as any text. A rough pattern lets an editor mark most mistakes. */
const SHAPES = new Map<z.ZodMiniType, Schema>([
  [boolean.schema, { pattern: anyCase(['true|false|yes|no|y|n|on|off|1|0']) }],
  [count.schema, { pattern: NUMERAL, minimum: 1, multipleOf: 1 }],
  [limit.schema, { ...NUMERAL_OR_INF, minimum: 0 }],
  [delay.schema, { ...NUMERAL_OR_INF, minimum: 0 }],
  [timeout.schema, { ...NUMERAL_OR_INF, minimum: 0 }],
  [number.schema, { pattern: NUMERAL }],
  [limitType.schema, { pattern: NUMERAL }],
]);

/** A choice's zod schema accepts any text and checks it later. This limits it to the choices. */
function narrowChoice({ jsonSchema }: { jsonSchema: Schema }): void {
  const choices = jsonSchema.anyOf?.find((member) => member.enum);
  if (!choices?.enum) return;
  jsonSchema.anyOf = [choices, { type: 'string', pattern: anyCase(choices.enum.map(String)) }];
}

function optionSchema(option: Option<unknown>): Schema {
  const settings = { io: 'input', target: 'draft-7', override: narrowChoice } as const;
  const { $schema: _dialect, ...shape } = z.toJSONSchema(option.schema, settings);
  const { description, default: fallback } = option;
  return { description, ...shape, ...SHAPES.get(option.schema), default: fallback };
}

/** The spellings with `_` are patterns, so that an editor accepts them but offers each key once. */
function optionKeys(options: Options): Required<Pick<Schema, 'properties' | 'patternProperties'>> {
  const entries = Object.entries(options).map(([key, o]) => [key, optionSchema(o)] as const);
  const dashed = entries.filter(([key]) => key.includes('-'));
  return {
    properties: Object.fromEntries(entries),
    patternProperties: Object.fromEntries(
      dashed.map(([key, schema]) => [`^(?=.*_)${key.replaceAll('-', '[-_]')}$`, schema]),
    ),
  };
}

const spellingsOf = ({ name, aliases }: StepClass): string[] => [name, ...aliases];

function forClass(pattern: string, schema: Schema): Schema {
  const matches = { required: ['class'], properties: { class: { type: 'string', pattern } } };
  // biome-ignore lint/suspicious/noThenProperty: it is a keyword of JSON Schema.
  return { if: matches as Schema, then: schema };
}

function classSchema(stepClass: StepClass): Schema {
  const { properties, patternProperties } = optionKeys(stepClass.runOptions);
  const own = stepClass.traits?.includes('has-children')
    ? { steps: { $ref: '#/definitions/steps' } }
    : undefined;
  return forClass(anyCase(spellingsOf(stepClass)), {
    properties: { class: {}, name: {}, cat: {}, ...properties, ...own },
    patternProperties,
    additionalProperties: false,
    required: own && ['steps'],
  });
}

function stepSchema(): Schema {
  const label = (description: string): Schema => ({
    description,
    anyOf: [{ type: 'string', pattern: '^[^.]+$' }, { type: 'integer' }, { type: 'boolean' }],
  });
  const classes = [
    ...BUILT_IN_CLASSES.map(({ name, description }) => ({ const: name, description })),
    { pattern: anyCase(BUILT_IN_CLASSES.flatMap(spellingsOf)) },
    { pattern: CUSTOM_CLASS, description: 'A custom class: ./my-step.mjs:name.' },
  ];
  return {
    type: 'object',
    required: ['class'],
    properties: {
      class: { description: 'What kind of step this is.', type: 'string', anyOf: classes },
      name: label("Its name for -o, --only and --skip. Default: the class's."),
      cat: label("Its category for -o, --only and --skip. Default: the class's."),
    },
    // Only its own code knows the other options of a custom class.
    allOf: [
      ...BUILT_IN_CLASSES.map(classSchema),
      forClass(CUSTOM_CLASS, optionKeys(sequenceOptions)),
    ],
  };
}

/** Other top-level keys are allowed, as they hold YAML anchors. */
export function stepsSchema(): Schema {
  return {
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: 'bisector steps file',
    type: 'object',
    required: ['steps'],
    properties: {
      steps: { $ref: '#/definitions/steps' },
      'cmd-line': {
        description: 'The arguments that --cli-options inserts.',
        anyOf: [{ type: 'string' }, { type: 'array' }],
      },
    },
    definitions: {
      steps: {
        description: 'The steps of one iteration, in order.',
        type: 'array',
        minItems: 1,
        items: stepSchema(),
      },
    },
  };
}
