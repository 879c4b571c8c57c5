import type { TestCase } from '../../model/test-case.ts';
import { isFailure } from '../build-case.ts';
import type { BlindSpot, ReadResults } from '../format.ts';
import { appendDetails } from '../text.ts';
import {
  type Attributes,
  type CaseElement,
  isResultTag,
  pytestCrash,
  type ResultElement,
  toCase,
} from './to-case.ts';

const MAX_RESULT_ELEMENTS = 100;

/** Follows the elements of one document, and makes a case of each `testcase`. */
export class CaseCollector {
  readonly #cases: TestCase[] = [];
  readonly #suites: string[] = [];
  #case: CaseElement | undefined;
  #caseIsWhole = true;
  #documentIsWhole = true;
  /** The element whose end tag ends the open case. */
  #caseTag = '';
  #resultElement: ResultElement | undefined;
  #inOutput = false;
  /** Why the runner did not finish, where a well-formed document shows that. */
  #crash: string | undefined;
  /** Some runners sign a document with the name of its root. */
  #rootName: string | undefined;
  #isInUnfinishedFile = false;
  #failureElements = 0;
  /** The number of failures that node --test states in a closing comment. */
  #nodeFailures: number | undefined;

  open(tag: string, attributes: Attributes): void {
    if (tag === 'testsuites') this.#rootName ??= attributes.name;
    else if (tag === 'testsuite') this.#openSuite(attributes);
    else if (tag === 'testcase') this.#openCase(tag, attributes);
    else if (tag.startsWith('system-')) this.#inOutput = true;
    else if (isResultTag(tag)) this.#openResultElement({ tag, attributes, text: '' });
  }

  close(tag: string): void {
    if (tag === this.#caseTag) this.#closeCase();
    else if (tag === 'testsuite') this.#suites.pop();
    else if (tag.startsWith('system-')) this.#inOutput = false;
    else if (isResultTag(tag)) this.#resultElement = undefined;
  }

  addText(text: string): void {
    // node --test gives a suite its tag only when it ends.
    if (!this.#case && text.includes('<undefined name=')) {
      this.#crash ??= 'a process of node --test died inside a suite';
    }
    if (this.#resultElement && !this.#inOutput) {
      this.#resultElement.text = appendDetails(this.#resultElement.text, text);
    }
  }

  addComment(text: string): void {
    const count = /^ fail (\d+) $/.exec(text)?.[1];
    if (count) this.#nodeFailures = Number(count);
  }

  /** Notes that part of the open case may be lost. It is then kept only if it shows a failure. */
  markCaseIncomplete(): void {
    this.#caseIsWhole = false;
  }

  markDocumentIncomplete(): void {
    this.#documentIsWhole = false;
  }

  end(): ReadResults {
    this.markCaseIncomplete();
    this.#closeCase();
    const failures = this.#cases.filter(({ outcome }) => isFailure(outcome)).length;
    return {
      cases: this.#cases,
      incomplete: this.#crash,
      blindSpots: this.#blindSpots(failures),
      extraFailures: Math.max(0, this.#failureElements - failures),
    };
  }

  #blindSpots(failures: number): BlindSpot[] {
    if (/^(?:jest|vitest) tests$/.test(this.#rootName ?? '')) return ['outside-tests'];
    if (this.#nodeFailures === undefined) return [];
    return this.#nodeFailures > failures ? ['node-parent', 'node-process'] : ['node-process'];
  }

  #openSuite({ name = '', time }: Attributes): void {
    this.#suites.push(name.trim());
    // If a worker of vitest dies, its file and the tests that it did not finish have no time.
    this.#isInUnfinishedFile = this.#rootName === 'vitest tests' && time === '0';
  }

  #openCase(tag: string, attributes: Attributes): void {
    // A case that is still open here never got its end tag.
    this.markCaseIncomplete();
    this.#closeCase();
    this.#case = {
      isInUnfinishedFile: this.#isInUnfinishedFile,
      suites: this.#suites,
      attributes,
      resultElements: [],
    };
    this.#caseTag = tag;
    this.#caseIsWhole = true;
    this.#inOutput = false;
  }

  #openResultElement(resultElement: ResultElement): void {
    const isDecisive = resultElement.tag === 'failure' || resultElement.tag === 'error';
    if (isDecisive) this.#failureElements++;
    // A suite that fails outside any case, in its set-up say, becomes a case itself.
    if (!this.#case && isDecisive) this.#openCase(resultElement.tag, { name: '(suite)' });
    const resultElements = this.#case?.resultElements;
    if (!resultElements) return;
    this.#resultElement = resultElement;
    const isNewKind = !resultElements.some(({ tag }) => tag === resultElement.tag);
    if (resultElements.length < MAX_RESULT_ELEMENTS || isNewKind)
      resultElements.push(resultElement);
  }

  #closeCase(): void {
    if (!this.#case) return;
    const testCase = toCase(this.#case);
    const crash = pytestCrash(this.#case);
    this.#crash ??= crash;
    const isWhole = this.#caseIsWhole && this.#documentIsWhole;
    if (!crash && (isWhole || isFailure(testCase.outcome))) this.#cases.push(testCase);
    this.#case = undefined;
    this.#caseTag = '';
    this.#resultElement = undefined;
  }
}
