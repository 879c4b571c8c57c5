/** What only the launcher knows or can do: the bundle runs as a script, not as a module. */
export interface Host {
  /** The folder that holds `bin` and `dist`. */
  packageDir: string;
  importModule(url: string): Promise<Record<string, unknown>>;
  /** For `run`, asked for before the bundle was loaded: git's first answers, and a FIFO. */
  whereWeAre?: Promise<string[]>;
  fifo?: Promise<string>;
}

/** The launcher fills this in. The defaults serve code that runs from source, as tests do. */
export const host: Host = {
  packageDir: process.cwd(),
  importModule: (url) => import(url),
};
