import { Notifier } from '../../util/abort.ts';
import { startTimer } from '../../util/time.ts';
import { namesSsh } from './ssh.ts';

/** By default, sshd starts to drop connections when ten have yet to log in. */
const SSH_LOGINS_AT_ONCE = 8;
/** A launcher that takes longer is probably past its login, and waits in a scheduler's queue. */
const LOGIN_SECONDS = 5;

/** What the launchers of one run have to agree on. */
export class LauncherGroup {
  readonly #changes = new Notifier();
  #freeTurns: number;
  #workers = 0;

  constructor(readonly prefix: string) {
    this.#freeTurns = namesSsh(prefix) ? SSH_LOGINS_AT_ONCE : Infinity;
  }

  /** Waits for a turn to start a launcher. Resolves with the function that ends the turn. */
  async takeTurn(): Promise<() => void> {
    while (this.#freeTurns === 0) await this.#changes.next();
    this.#freeTurns--;
    let ended = false;
    const end = (): void => {
      if (ended) return;
      ended = true;
      cancel();
      this.#freeTurns++;
      this.#changes.announce();
    };
    const cancel = startTimer(LOGIN_SECONDS, end);
    return end;
  }

  addWorker(): void {
    this.#workers++;
  }

  removeWorker(): void {
    this.#workers--;
    this.#changes.announce();
  }

  async untilNoWorkerIsLeft(): Promise<void> {
    while (this.#workers > 0) await this.#changes.next();
  }
}
