import fc from 'fast-check';
import { expect, test } from 'vitest';
import { FrameDecoder } from '../../../src/steps/service/frames.ts';

const frame = (payload) => `@ab12c:${payload.length}:${payload}@ab12c`;

function decode(text) {
  const decoder = new FrameDecoder('ab12c');
  const lines = text.split('\n').map((line) => decoder.decode(line));
  return {
    payloads: lines.flatMap(({ payload }) => payload ?? []),
    rest: lines.map(({ rest }) => rest).join('\n'),
  };
}

const cutInto = (text, positions, message) =>
  positions
    .toSorted((a, b) => b - a)
    .reduce((cut, at) => `${cut.slice(0, at)}${message}\n${cut.slice(at)}`, text);

const PAYLOADS = ['1>ok 1 first', '1>', '1>[    3.000000] a line of dmesg', '1>a@b:3:c', '1?0'];

test.each([
  ['with a timestamp', '[   17.123456][  T12] eth0: link is up'],
  ['with no timestamp', 'eth0: link is up'],
])('a burst of kernel messages %s may cut in at any byte', (_, message) => {
  const text = `${PAYLOADS.map(frame).join('\n')}\n`;
  for (let at = 0; at < text.length; at++) {
    const { payloads, rest } = decode(cutInto(text, [at, at], message));
    expect(payloads, `at ${at}`).toEqual(PAYLOADS);
    expect(rest.split(message)).toHaveLength(3);
  }
});

test('messages with timestamps may cut one line many times', () => {
  const text = `${PAYLOADS.map(frame).join('\n')}\n`;
  const positions = fc.array(fc.nat(text.length - 1), { maxLength: 30 });
  fc.assert(
    fc.property(positions, (cuts) => {
      expect(decode(cutInto(text, cuts, '[   17.123456] noise')).payloads).toEqual(PAYLOADS);
    }),
    { seed: 1, numRuns: 300 },
  );
});

test('a prompt before a frame, and an echo, are no output', () => {
  const echo = `/ # printf '@%s:%s:%s@%s\\n' ab12c 3 "1=\${#_bs}" ab12c`;
  expect(decode(`${echo}\n/ # ${frame('1=5')}\n`).payloads).toEqual(['1=5']);
});
