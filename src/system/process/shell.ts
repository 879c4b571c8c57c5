/**
 * The arguments that make a shell run a command. Node takes death by a real-time signal for
 * exit 0, so the shell must outlive its last program to say 128 + N for it. A trap makes it.
 */
export function shellArguments(shell: string, command: string): string[] {
  return ['-c', /(^|\/)(ba|da)?sh$/.test(shell) ? `trap ' ' EXIT; ${command}` : command];
}
