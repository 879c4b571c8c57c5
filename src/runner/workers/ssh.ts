// What is known of OpenSSH as a launcher. It does not translate its messages, so they can be read.

export function namesSsh(prefix: string): boolean {
  return /(^|[\s/;&|(])ssh\s/.test(`${prefix} `);
}

/** Whether the server hung up before the login, as sshd does beyond its MaxStartups. */
export function wasTurnedAway(errors: string): boolean {
  return /(kex|ssh)_exchange_identification: |Exceeded MaxStartups/.test(errors);
}

/** Explains a failure that came from a question which ssh had no terminal to ask on. */
export function adviceOnPrompt(errors: string): string | undefined {
  if (errors.includes('Host key verification failed')) {
    return 'A launcher has no terminal, so ssh cannot ask about the host key: log in once by hand';
  }
  if (/Permission denied \([\w,@.-]+\)|Too many authentication failures/.test(errors)) {
    return 'A launcher has no terminal, so ssh cannot ask for a password or passphrase: use a key in ssh-agent, or an open ControlMaster connection';
  }
  return undefined;
}
