// The bundle runs as a vm script, so that V8 can cache its code. A script cannot call import(), and
// is not where its source was, so cli/bootstrap.ts hands it an `Installation`.
import { fileURLToPath } from 'node:url';

export interface Installation {
  /** The folder that holds `bin` and `dist`. */
  packageDir: string;
  importModule(url: string): Promise<Record<string, unknown>>;
}

/** A parameter of the function that the build wraps the bundle in. Tests run without it. */
declare const fromBootstrap: Installation | undefined;

export const { packageDir, importModule }: Installation =
  typeof fromBootstrap === 'undefined'
    ? {
        packageDir: fileURLToPath(new URL('../..', import.meta.url)),
        importModule: (url) => import(url),
      }
    : fromBootstrap;
