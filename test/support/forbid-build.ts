// Runs before each unit test file. Reading or starting anything in bin/ or dist/ then throws,
// whether or not a build happens to be there.
import childProcess from 'node:child_process';
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

const BUILD_FOLDERS = ['bin', 'dist'].map((name) => resolve(import.meta.dirname, '../..', name));

function refuseBuild(argument: unknown) {
  const text = argument instanceof URL ? fileURLToPath(argument) : argument;
  if (typeof text !== 'string') return;
  const path = `${resolve(text)}/`;
  if (BUILD_FOLDERS.some((folder) => path.includes(`${folder}/`))) {
    throw new Error(`A unit test cannot use the build (${text}). Name the file *.e2e.test.ts.`);
  }
}

function guard(module, names: string[]) {
  for (const name of names) {
    module[name] = new Proxy(module[name], {
      apply(original, self, args) {
        // The path or the program, and then a program's arguments.
        for (const argument of args.slice(0, 2).flat()) refuseBuild(argument);
        return Reflect.apply(original, self, args);
      },
    });
  }
}

const READERS = ['readFile', 'open', 'copyFile', 'cp'];
const STARTERS = ['spawn', 'exec', 'execFile'];
const withSync = (names: string[]) => names.flatMap((name) => [name, `${name}Sync`]);

guard(fs, [...withSync(READERS), 'createReadStream']);
guard(fs.promises, READERS);
guard(childProcess, [...withSync(STARTERS), 'fork']);
syncBuiltinESMExports();
