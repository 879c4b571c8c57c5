import { argumentsOf, classOf, show } from './python.ts';
import type { Value } from './yaml/value.ts';

/** A report names only an exception's own class. These bases are fixed by Python and LISA. */
const SUBCLASSES: Record<string, string[]> = {
  ArithmeticError: ['FloatingPointError', 'OverflowError', 'ZeroDivisionError'],
  ConnectionError: [
    'BrokenPipeError',
    'ConnectionAbortedError',
    'ConnectionRefusedError',
    'ConnectionResetError',
  ],
  ImportError: ['ModuleNotFoundError'],
  LookupError: ['IndexError', 'KeyError'],
  NameError: ['UnboundLocalError'],
  OSError: [
    'BlockingIOError',
    'ChildProcessError',
    'ConnectionError',
    'FileExistsError',
    'FileNotFoundError',
    'InterruptedError',
    'IsADirectoryError',
    'NotADirectoryError',
    'PermissionError',
    'ProcessLookupError',
    'TimeoutError',
  ],
  RuntimeError: ['NotImplementedError', 'RecursionError'],
  UnicodeError: ['UnicodeDecodeError', 'UnicodeEncodeError', 'UnicodeTranslateError'],
  ValueError: ['UnicodeError'],
  'lisa.tests.base.ResultBundleBase': [
    'lisa.tests.base.AggregatedResultBundle',
    'lisa.tests.base.ResultBundle',
  ],
};

/** The exception's class, then those of its bases that can be known without its code. */
export function classAndBasesOf(exception: Value): string[] {
  const name = classOf(exception) ?? exception.fail('expected a Python exception');
  return [...new Set([...withBases(name), 'Exception', 'BaseException', 'object'])];
}

/** Python's `str()` of the exception, which only its backtrace has recorded. */
export function exceptionMessage(exception: Value, backtrace = ''): string {
  const label = `\n${classOf(exception)}: `;
  const start = backtrace.lastIndexOf(label);
  if (start === -1) return argumentsOf(exception).map(show).join(', ');
  return backtrace.slice(start + label.length).replace(/\n$/, '');
}

function withBases(name: string): string[] {
  const base = Object.keys(SUBCLASSES).find((candidate) => SUBCLASSES[candidate]?.includes(name));
  return base ? [name, ...withBases(base)] : [name];
}
