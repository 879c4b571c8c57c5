import { briefDuration, capitalize, measurement } from '../../../util/format.ts';
import {
  isProblem,
  MARKS,
  type Mark,
  type PageData,
  type PageResult,
  type Row,
  streamsOf,
} from '../model.ts';
import { button, type Child, html, setChildren, setEnabled } from './dom.ts';
import { EXPORT_ADVICE, formatBinarySize } from './log-search.ts';
import { LogView } from './log-view.ts';
import { badge, type Focus, MARK_LABELS } from './marks.ts';
import { factList } from './overview.ts';
import { paged } from './paged.ts';

const FIRST_CASES = 5;

function picker(
  label: string,
  options: [value: number, text: string][],
  chosen: number,
  onPick: (value: number) => void,
): HTMLElement | undefined {
  if (options.length < 2) return undefined;
  const select = html(
    'select',
    { 'aria-label': label },
    options.map(([value, text]) => html('option', { value }, text)),
  );
  select.value = String(chosen);
  select.addEventListener('change', () => onPick(Number(select.value)));
  return select;
}

/** The dialog that shows one result: its facts, its test cases and its log. */
export class Viewer {
  readonly #title = html('h2', { id: 'viewer-title' });
  readonly #previous = button('← Previous failure', () => this.#jumpToFailure(-1));
  readonly #next = button('Next failure →', () => this.#jumpToFailure(1));
  readonly #stepPicker = html('span');
  readonly #trialPicker = html('span');
  readonly #details = html('div', { class: 'details' });
  readonly #notice = html('p', { class: 'note' });
  readonly #log = new LogView();
  readonly #logs: Map<string, PageData['logs']['kept'][0][1]>;
  readonly dialog = html(
    'dialog',
    { 'aria-labelledby': 'viewer-title' },
    html(
      'div',
      { class: 'heading' },
      this.#title,
      button('Close', () => this.dialog.close()),
    ),
    html(
      'div',
      { class: 'toolbar' },
      this.#stepPicker,
      this.#trialPicker,
      this.#previous,
      this.#next,
    ),
    this.#details,
    this.#notice,
    this.#log.element,
  );
  #shown = 0;

  constructor(private readonly data: PageData) {
    this.#logs = new Map(data.logs.kept);
  }

  open(index: number, focus: Focus = {}): void {
    this.#log.field.value = focus.query ?? '';
    this.dialog.showModal();
    this.#offerSteps(index);
    this.#show(index, focus);
  }

  openCell(column: number, rowIndex: number | undefined): void {
    const { rows, steps } = this.data;
    const row = rowIndex === undefined ? undefined : (rows[rowIndex] as Row);
    const markOf = ({ mark, cases }: PageResult): Mark =>
      row?.isCase ? (cases.find((found) => found.row === rowIndex)?.mark ?? 'good') : mark;
    const [worst] = this.#resultsIn(column)
      .filter(([, { step }]) => (row ? step === row.step : !steps[step]?.isMacro))
      .sort(([, a], [, b]) => MARKS.indexOf(markOf(b)) - MARKS.indexOf(markOf(a)));
    if (worst) this.open(worst[0], { row: rowIndex });
  }

  #resultsIn(column: number): [number, PageResult][] {
    return [...this.data.results.entries()].filter(([, result]) => result.column === column);
  }

  #nearestFailure(direction: number): number | undefined {
    const { results, steps } = this.data;
    for (let index = this.#shown + direction; results[index]; index += direction) {
      const { mark, step } = results[index] as PageResult;
      if (isProblem(mark) && !steps[step]?.isMacro) return index;
    }
    return undefined;
  }

  #jumpToFailure(direction: number): void {
    const index = this.#nearestFailure(direction);
    if (index === undefined) return;
    this.#offerSteps(index);
    this.#show(index, {});
  }

  #offerSteps(index: number): void {
    const options = this.#resultsIn((this.data.results[index] as PageResult).column).map(
      ([other, { mark, label, step }]): [number, string] => [
        other,
        `${MARK_LABELS[mark].sign} #${label} ${this.data.steps[step]?.name}`,
      ],
    );
    setChildren(
      this.#stepPicker,
      picker('Step', options, index, (other) => this.#show(other, {})),
    );
  }

  #show(index: number, focus: Focus): void {
    const result = this.data.results[index] as PageResult;
    const { mark, label, step, trials, services = [] } = result;
    this.#shown = index;
    setChildren(this.#title, badge(mark), `${this.data.steps[step]?.name}, iteration ${label}`);
    setEnabled(this.#previous, this.#nearestFailure(-1) !== undefined);
    setEnabled(this.#next, this.#nearestFailure(1) !== undefined);
    setChildren(this.#details, this.#facts(result), this.#cases(result, focus.row));

    const streams = streamsOf(result);
    // A step that printed nothing, as when a kernel died under it, opens at its console.
    const last = trials.at(-1)?.stream || services.length === 0 ? trials.length - 1 : trials.length;
    const wanted = focus.stream ? streams.indexOf(focus.stream) : last;
    const names = [
      ...trials.map(({ ending }, trial) => `Trial ${trial + 1}: ${ending}`),
      ...services.map(({ name }) => `Service ${name}`),
    ];
    const showLog = (log: number): void => this.#showLog(streams[log]);
    const kind = services.length > 0 ? 'Output of' : 'Trial';
    setChildren(this.#trialPicker, picker(kind, [...names.entries()], wanted, showLog));
    showLog(wanted);
  }

  #facts({
    mark,
    column,
    trials,
    seconds,
    reason,
    value,
    unit,
    artifact,
  }: PageResult): HTMLElement {
    const { worker, commit: position = -1, reverted = -1 } = this.data.columns[column] ?? {};
    const commit = this.data.hunt?.commits[position];
    const outcome = [
      MARK_LABELS[mark].word,
      trials.at(-1)?.ending,
      briefDuration(seconds),
      worker && `worker ${worker}`,
    ];
    return factList([
      ['Result', outcome.filter(Boolean).join(' · ')],
      ['Reason', reason],
      ['Value', value === undefined ? undefined : measurement(value, unit)],
      [
        capitalize(this.data.hunt?.noun ?? ''),
        commit ? `${commit.id} ${commit.subject}` : this.data.hunt?.reverted[reverted]?.name,
      ],
      ['Artifacts', artifact],
    ]);
  }

  /** Lists the chosen test case first, then the others from the worst. */
  #cases({ cases }: PageResult, chosen: number | undefined): Child[] {
    const { rows, texts } = this.data;
    const rank = ({ row, mark }: (typeof cases)[0]) =>
      row === chosen ? MARKS.length : MARKS.indexOf(mark);
    const list = html('div');
    const more = paged(
      list,
      cases.toSorted((a, b) => rank(b) - rank(a)),
      FIRST_CASES,
      ({ row, mark, text }) => {
        const said = text === undefined ? 'Its message did not fit in this page.' : texts[text];
        return html(
          'div',
          { class: 'test-case' },
          badge(mark),
          html('strong', {}, rows[row]?.name),
          html('pre', {}, said),
        );
      },
    );
    return [list, more];
  }

  #showLog(stream: string | undefined): void {
    const log = stream === undefined ? undefined : this.#logs.get(stream);
    const { bytesEach, bytesInAll } = this.data.logs;
    const cut = `Only the last ${formatBinarySize(bytesEach)} of this log are here. ${EXPORT_ADVICE}`;
    const missing = `This log is not among the ${formatBinarySize(bytesInAll)} that the page holds. ${EXPORT_ADVICE}`;
    this.#notice.hidden = log?.cut === false;
    this.#notice.textContent = log ? cut : stream ? missing : 'There is no output.';
    this.#log.show(log?.text);
  }
}
