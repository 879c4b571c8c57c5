import type { TestCase } from '../../model/test-case.ts';
import { isFailure } from '../build-case.ts';
import { appendDetails } from '../text.ts';
import {
  type Attributes,
  type CaseElement,
  isFinding,
  type ResultElement,
  toCase,
} from './to-case.ts';

const MAX_FINDINGS = 100;

/** Follows the elements of one document, and makes a case of each `testcase`. */
export class CaseCollector {
  readonly #cases: TestCase[] = [];
  readonly #suites: string[] = [];
  #case: CaseElement | undefined;
  #caseIsWhole = true;
  #documentIsWhole = true;
  /** The element whose end tag ends the open case. */
  #caseTag = '';
  #finding: ResultElement | undefined;
  #inOutput = false;

  open(tag: string, attributes: Attributes): void {
    if (tag === 'testsuite') this.#suites.push(attributes.name?.trim() ?? '');
    else if (tag === 'testcase') this.#openCase(tag, attributes);
    else if (tag.startsWith('system-')) this.#inOutput = true;
    else if (isFinding(tag)) this.#openFinding({ tag, attributes, text: '' });
  }

  close(tag: string): void {
    if (tag === this.#caseTag) this.#closeCase();
    else if (tag === 'testsuite') this.#suites.pop();
    else if (tag.startsWith('system-')) this.#inOutput = false;
    else if (isFinding(tag)) this.#finding = undefined;
  }

  addText(text: string): void {
    if (this.#finding && !this.#inOutput) {
      this.#finding.text = appendDetails(this.#finding.text, text);
    }
  }

  /** Part of the open case may be lost, and its failure with it. */
  distrustOpenCase(): void {
    this.#caseIsWhole = false;
  }

  distrustTheRest(): void {
    this.#documentIsWhole = false;
  }

  end(): TestCase[] {
    this.distrustOpenCase();
    this.#closeCase();
    return this.#cases;
  }

  #openCase(tag: string, attributes: Attributes): void {
    // A case that is still open here never got its end tag.
    this.distrustOpenCase();
    this.#closeCase();
    this.#case = { suites: this.#suites, attributes, findings: [] };
    this.#caseTag = tag;
    this.#caseIsWhole = true;
    this.#inOutput = false;
  }

  #openFinding(finding: ResultElement): void {
    const isDecisive = finding.tag === 'failure' || finding.tag === 'error';
    // A suite that fails outside any case, in its set-up say, becomes a case itself.
    if (!this.#case && isDecisive) this.#openCase(finding.tag, { name: '(suite)' });
    const findings = this.#case?.findings;
    if (!findings) return;
    this.#finding = finding;
    const isNewKind = !findings.some(({ tag }) => tag === finding.tag);
    if (findings.length < MAX_FINDINGS || isNewKind) findings.push(finding);
  }

  #closeCase(): void {
    if (!this.#case) return;
    const testCase = toCase(this.#case);
    const isWhole = this.#caseIsWhole && this.#documentIsWhole;
    if (isWhole || isFailure(testCase.outcome)) this.#cases.push(testCase);
    this.#case = undefined;
    this.#caseTag = '';
    this.#finding = undefined;
  }
}
