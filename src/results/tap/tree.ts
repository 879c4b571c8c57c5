import { countedTests, isBlank, type TapLevel, type TapPlan, type TestNode } from './level.ts';
import type { TapLine, TestPoint } from './line.ts';

// Bounds the recursion over the tree. Deeper lines join the deepest level.
const MAX_NESTING = 64;

/** Builds the nesting of one TAP document from the depth of its lines. */
export class TestTree {
  readonly root: TapLevel = { depth: 0, hashes: 0, tests: [] };
  readonly #nested: TapLevel[] = [];

  get innermost(): TapLevel {
    return this.#nested.at(-1) ?? this.root;
  }

  /** The open level that a line is part of, if there is one. */
  find({ depth }: TapLine): TapLevel | undefined {
    return depth === 0 ? this.root : this.#nested.find((level) => level.depth === depth);
  }

  /**
   * Returns the level of a line that is not a result. Deeper levels that are still open never got
   * their parent's result, so they are kept as cut off.
   */
  enter(line: Pick<TapLine, 'depth' | 'hashes'>): TapLevel {
    const orphans = this.#closeBelow(line.depth);
    const level = this.#levelAt(line);
    if (orphans) adoptCutOff(level, orphans);
    return level;
  }

  addPoint(line: TapLine, point: TestPoint): TestNode {
    const subtests = this.#closeBelow(line.depth);
    const level = this.#levelAt(line);
    if (level.pendingHeading !== point.name) takeHeadingAsOwnName(level);
    keepBraceInName(level);
    const test: TestNode = { ...point, subtests };
    level.tests.push(test);
    level.pendingHeading = undefined;
    level.braced = point.opensBrace ? test : undefined;
    return test;
  }

  addPlan(line: TapLine, plan: TapPlan): void {
    const level = this.enter(line);
    takeHeadingAsOwnName(level);
    keepBraceInName(level);
    level.plan = level.plan ? { count: level.plan.count + plan.count, isSum: true } : plan;
  }

  addSubtestHeading(line: TapLine, name: string): void {
    // node --test turns what a test prints into comments, and a test may print TAP.
    while (this.innermost.hashes > line.hashes) this.#nested.pop();
    this.enter(line).pendingHeading = name;
  }

  closeBrace(line: TapLine): void {
    const level = this.find(line);
    if (!level?.braced) return;
    level.braced.subtests = this.#closeBelow(line.depth);
    level.braced = undefined;
  }

  /** Closes what is still open, and returns the top level. */
  end(): TapLevel {
    const orphans = this.#closeBelow(0);
    const hasNoTop = isBlank(this.root) && !this.root.hasVersion && !this.root.pendingHeading;
    const isIndentedDocument = hasNoTop && orphans?.hasVersion && !orphans.name && !orphans.hashes;
    if (orphans && isIndentedDocument) return orphans;
    if (orphans) adoptCutOff(this.root, orphans);
    if (this.root.braced) this.root.braced.isCutOff = true;
    return this.root;
  }

  #levelAt({ depth, hashes }: Pick<TapLine, 'depth' | 'hashes'>): TapLevel {
    if (this.innermost.depth < depth && this.#nested.length < MAX_NESTING) {
      this.#nested.push({ depth, hashes, tests: [] });
    }
    return this.innermost;
  }

  /** Closes the levels deeper than `depth`, and returns the outermost of them. */
  #closeBelow(depth: number): TapLevel | undefined {
    let closed: TapLevel | undefined;
    while (this.innermost.depth > depth) {
      const level = this.innermost;
      this.#nested.pop();
      // Some kernel logs indent results further than their own plan.
      if (closed && isOverIndented(closed, level)) level.tests = closed.tests;
      else if (closed) adoptCutOff(level, closed);
      if (level.braced) level.braced.isCutOff = true;
      closed = isBlank(level) ? undefined : level;
    }
    return closed;
  }
}

function isOverIndented(inner: TapLevel, outer: TapLevel): boolean {
  const hasOwnHeader = inner.plan || inner.hasVersion || inner.name || outer.pendingHeading;
  return (
    !hasOwnHeader && outer.tests.length === 0 && outer.plan?.count === countedTests(inner).length
  );
}

/** Keeps subtests whose parent never finished. */
function adoptCutOff(level: TapLevel, subtests: TapLevel): void {
  if (level.braced) {
    Object.assign(level.braced, { subtests, isCutOff: true });
  } else {
    const name = level.pendingHeading ?? subtests.name ?? '';
    const flags = { isTodo: false, opensBrace: false, isCutOff: true };
    level.tests.push({ name, outcome: 'undecided', subtests, ...flags });
  }
  level.braced = undefined;
  level.pendingHeading = undefined;
}

/** KUnit puts `# Subtest:` first among the subtests, where TAP 14 puts it beside their parent. */
function takeHeadingAsOwnName(level: TapLevel): void {
  if (level.tests.length === 0) level.name ??= level.pendingHeading;
  level.pendingHeading = undefined;
}

/** A `{` that no subtests followed was part of the test's name, so this puts it back. */
function keepBraceInName(level: TapLevel): void {
  if (level.braced && !level.braced.message) level.braced.name += ' {';
  level.braced = undefined;
}
