// yargs would search the user's folders for a package.json, to guess a version from it.
export default () => undefined;
