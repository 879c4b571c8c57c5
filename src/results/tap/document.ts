import { isFailure } from '../build-case.ts';
import type { ReadResults } from '../format.ts';
import { Diagnostics } from './diagnostics.ts';
import { flatten } from './flatten.ts';
import { countedTests, isBlank, type TapLevel, type TestNode } from './level.ts';
import type { TapLine, TestPoint } from './line.ts';
import { TestTree } from './tree.ts';
import { YamlBlock } from './yaml-block.ts';

/** One TAP or KTAP document: the lines under one top-level plan. */
export class TapDocument {
  /** A version or a plan shows that this is TAP, and not text that happens to look like it. */
  isDeclared = false;
  readonly #tree = new TestTree();
  readonly #diagnostics = new Diagnostics();
  #isKernel = false;
  #isNumbered = false;
  #yaml: YamlBlock | undefined;
  /** The result that a YAML block would belong to. */
  #last: { test: TestNode; depth: number } | undefined;
  #problem: string | undefined;

  get isInYaml(): boolean {
    return this.#yaml !== undefined;
  }

  /** Whether the line starts the output of another test program. */
  endsBefore(line: TapLine): boolean {
    if (line.depth > 0 || this.#yaml) return false;
    const { root } = this.#tree;
    if (line.kind === 'version') return root.hasVersion === true || !this.#isEmpty();
    if (line.kind === 'plan') return root.plan !== undefined;
    const restarts = this.#isNumbered && line.kind === 'point' && line.point.number === 1;
    return restarts && root.plan !== undefined && root.tests.length >= root.plan.count;
  }

  read(line: TapLine): void {
    if (this.#tree.root.bailOut !== undefined || this.#readYaml(line)) return;
    if (line.kind === 'other' || this.#isLookalike(line)) {
      this.#diagnostics.addText(line);
      return;
    }
    this.#last = undefined;
    if (line.kind === 'point') {
      this.#addPoint(line, line.point);
      return;
    }
    if (line.kind !== 'bail-out') this.#diagnostics.reset();
    this.#addStructure(line);
  }

  /** A last line with no line end may have lost a directive, or part of its name. */
  readUnterminated(line: TapLine): void {
    const { root } = this.#tree;
    const completesPlan = line.depth === 0 && root.plan?.count === countedTests(root).length + 1;
    if (line.kind !== 'point' || completesPlan || this.#yaml || this.#isLookalike(line)) {
      this.read(line);
      return;
    }
    this.#problem ??= 'the last result is cut off';
    if (!isFailure(line.point.outcome)) return;
    const name = this.#tree.find(line)?.pendingHeading ?? line.point.name;
    this.read({ ...line, point: { ...line.point, name } });
  }

  /** Undefined if no line was TAP. */
  end(): ReadResults | undefined {
    if (this.#yaml) this.#abandonYaml(this.#yaml);
    const top = this.#tree.end();
    const hasNumbers = top.tests.some((test) => test.number !== undefined || test.subtests);
    if (!this.isDeclared && !hasNumbers && top.bailOut === undefined) return undefined;
    const { cases, incomplete } = flatten(top);
    if (top.plan?.count === 0 && !incomplete) {
      const message = top.plan.reason || undefined;
      return { cases: [{ id: '(all)', outcome: 'skipped', ...(message && { message }) }] };
    }
    const isNode = top.tests.some(({ failureType }) => failureType);
    return {
      cases,
      incomplete: incomplete ?? this.#problem ?? this.#missingPlan(top),
      ...(isNode && { blindSpots: ['node-process'] }),
    };
  }

  /**
   * A TAP plan may come last, so without one the output may be cut off. Kernel output is exempt, as
   * its plan comes first or not at all.
   */
  #missingPlan(top: TapLevel): string | undefined {
    if (top.plan || (this.#isKernel && top.tests.length > 0)) return undefined;
    return 'the TAP has no plan (a line such as "1..3"), so results may be missing';
  }

  #isEmpty(): boolean {
    return isBlank(this.#tree.root) && this.#tree.innermost === this.#tree.root;
  }

  /** Whether a line only looks like TAP, and is really a comment or another program's output. */
  #isLookalike(line: TapLine): boolean {
    const behindNewHash = line.hashes > this.#tree.innermost.hashes;
    if (behindNewHash) return line.kind !== 'version' && line.kind !== 'plan';
    if (line.kind !== 'point' || line.point.number !== undefined) return false;
    // Without a number, a result opens no level, and a pass among numbered results is noise.
    if (!this.#tree.find(line) || line.hashes > 0) return true;
    return line.point.outcome === 'passed' && (this.#isKernel || this.#isNumbered);
  }

  #addPoint(line: TapLine, point: TestPoint): void {
    const test = this.#tree.addPoint(line, point);
    this.#diagnostics.addResult(test, this.#isKernel);
    this.#isNumbered ||= point.number === 1;
    this.#last = { test, depth: line.depth };
  }

  #addStructure(line: TapLine): void {
    switch (line.kind) {
      case 'version':
        this.#tree.enter(line).hasVersion = true;
        this.#isKernel ||= line.isKernel && line.hashes === 0;
        this.isDeclared ||= line.hashes === 0;
        break;
      case 'plan':
        this.#tree.addPlan(line, { count: line.count, reason: line.reason });
        this.isDeclared ||= line.hashes === 0;
        break;
      case 'subtest':
        this.#tree.addSubtestHeading(line, line.name);
        break;
      case 'selftest':
        // The program's own output follows behind "# ", with or without a version line.
        this.#tree.enter(line).pendingHeading = line.name;
        this.#tree.enter({ depth: line.depth + 2, hashes: line.hashes + 1 });
        this.#isKernel = true;
        break;
      case 'closing-brace':
        this.#tree.closeBrace(line);
        break;
      case 'bail-out':
        this.#tree.enter(line).bailOut = line.reason;
        break;
    }
  }

  /** Returns whether the line was part of a YAML block. */
  #readYaml(line: TapLine): boolean {
    const yaml = this.#yaml;
    if (!yaml) {
      const last = this.#last;
      if (!last || line.depth <= last.depth || line.text.trim() !== '---') return false;
      this.#yaml = new YamlBlock(last.test, line.depth);
      this.#last = undefined;
      this.#diagnostics.reset();
      return true;
    }
    const place = yaml.read(line);
    if (place === 'outside') this.#abandonYaml(yaml);
    if (place === 'last') this.#closeYaml(yaml);
    return place !== 'outside';
  }

  #abandonYaml(yaml: YamlBlock): void {
    this.#problem ??= 'a YAML block has no end ("..."), so it may hide results';
    this.#closeYaml(yaml);
  }

  #closeYaml(yaml: YamlBlock): void {
    yaml.close();
    this.#yaml = undefined;
  }
}
