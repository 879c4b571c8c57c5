// What Python objects look like once dumped to YAML, without any of their code.
import type { Value } from './yaml/value.ts';

const OBJECT_TAG = /^!!python\/object(?:\/apply|\/new)?:(?:builtins\.|__main__\.)?(.+)/;

/** Named as exekall names classes: with their module, unless they are built in. */
export function classOf(value: Value): string | undefined {
  return OBJECT_TAG.exec(value.tag)?.[1];
}

/** The mapping that holds an object's attributes. */
export function attributesOf(object: Value): Value {
  return (isCall(object) && object.optional('state')) || object;
}

/** The arguments that would rebuild an object. */
export function argumentsOf(object: Value): Value[] {
  return object.kind === 'sequence' ? object.items() : (object.optional('args')?.items() ?? []);
}

/** The entries of a dict, or of an instance of one of its subclasses. */
export function entriesOf(dict: Value): [string | Value, Value][] {
  return (isCall(dict) ? dict.optional('dictitems') : dict)?.entries() ?? [];
}

export function isNoValue(value: Value): boolean {
  return classOf(value)?.endsWith('._NoValueType') ?? false;
}

/** Python's `bool()`, or undefined where the answer lies in a class's code. */
export function truthOf(value: Value): boolean | undefined {
  if (isNoValue(value)) return false;
  if (classOf(value)) {
    const bytes = numpyBytes(value);
    return bytes?.some((byte) => byte !== 0);
  }
  switch (value.kind) {
    case 'null':
      return false;
    case 'boolean':
      return value.boolean();
    case 'number':
      return value.number() !== 0;
    case 'string':
      return value.text() !== '';
    case 'sequence':
      return value.items().length > 0;
    case 'mapping':
      return value.entries().length > 0;
  }
}

/** Close to Python's `str()`, with mappings and metrics as LISA prints them. */
export function show(value: Value | string): string {
  if (typeof value === 'string') return value;
  if (value.isInsideItself) return '...';
  if (classOf(value)) return showObject(value);
  switch (value.kind) {
    case 'null':
      return 'None';
    case 'boolean':
      return value.boolean() ? 'True' : 'False';
    case 'number':
      return value.text().replace('.0e', 'e');
    case 'string':
      return value.text();
    case 'sequence':
      return showSequence(value);
    case 'mapping':
      return showEntries(value.entries());
  }
}

export function showEntries(entries: [string | Value, Value][]): string {
  return `{${entries.map(([key, item]) => `${show(key)}=${show(item)}`).join(', ')}}`;
}

function showSequence(sequence: Value): string {
  const items = sequence
    .items()
    .map((item) => (item.kind === 'string' ? `'${show(item)}'` : show(item)));
  if (sequence.tag !== '!!python/tuple') return `[${items.join(', ')}]`;
  return items.length === 1 ? `(${items[0]},)` : `(${items.join(', ')})`;
}

function showObject(object: Value): string {
  if (isNoValue(object)) return 'NoValue';
  const name = classOf(object);
  if (!name?.endsWith('.TestMetric')) return showNumpy(object) ?? `<${name}>`;
  const data = object.optional('data');
  const units = object.optional('units');
  return `${data ? show(data) : 'None'}${units ? ` ${show(units)}` : ''}`;
}

/** Most of LISA's metrics come out of pandas, as 8-byte numpy scalars. */
function showNumpy(object: Value): string | undefined {
  const bytes = numpyBytes(object);
  const dtype = bytes && argumentsOf(object)[0];
  const type = dtype && argumentsOf(dtype)[0]?.text();
  if (type === 'b1') return truthOf(object) ? 'True' : 'False';
  if (bytes?.length !== 8) return undefined;
  if (type === 'f8') return String(bytes.readDoubleLE());
  return type === 'i8' ? String(bytes.readBigInt64LE()) : undefined;
}

function numpyBytes(object: Value): Buffer | undefined {
  if (!/^numpy\._?core\.multiarray\.scalar$/.test(classOf(object) ?? '')) return undefined;
  const bytes = argumentsOf(object)[1];
  return bytes && Buffer.from(bytes.text(), 'base64');
}

function isCall(object: Value): boolean {
  return object.tag.startsWith('!!python/object/');
}
