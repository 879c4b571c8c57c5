#!/usr/bin/env node
// Takes the place of a Python with exekall: any database that exists holds the recorded cases.
import { appendFileSync, copyFileSync, existsSync, readFileSync } from 'node:fs';

const request = JSON.parse(readFileSync(0, 'utf8'));
const reply = (body) => console.log(`bisector-reply ${JSON.stringify(body)}`);
const missing = (request.inputs ?? [request.path]).find((path) => !existsSync(path));

if (missing) {
  reply({ error: `Cannot read the exekall database ${missing} (FileNotFoundError)` });
} else if (request.action === 'read') {
  copyFileSync(request.path, request.copyTo);
  process.stdout.write(readFileSync(new URL('fixtures/read-reply.txt', import.meta.url)));
} else {
  // One line of JSON for each merge, so that a test can see what went in.
  const inputs = request.inputs.map((path) => readFileSync(path, 'utf8'));
  appendFileSync(request.target, `${JSON.stringify({ inputs, keepUuids: request.keepUuids })}\n`);
  reply({});
}
