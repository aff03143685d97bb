import { resolve } from 'node:path';
import { Program } from '../../lab/program';

export const CHAT = [process.execPath, resolve('dist/src/cli/main.js'), 'chat'];
export const TERMINAL = { env: { TERM: 'xterm', SHELL: '/bin/sh' } };

/** The same command in a pseudo-terminal. It needs the environment of `TERMINAL`. */
export function withTerminal(command: string[]) {
  const line = `exec ${command.map((word) => `'${word}'`).join(' ')}`;
  return ['script', '--quiet', '--return', '--command', line, '/dev/null'];
}

/** Gives the calling test file ways to run chat on a bus: with piped input, or in a pseudo-terminal. */
export function useChats() {
  const programs: Program[] = [];
  afterEach(() => Promise.all(programs.splice(0).map((program) => program.stop())));

  function start(address: string, command: string[]) {
    const env = { ...process.env, ...TERMINAL.env, DBUS_SESSION_BUS_ADDRESS: address };
    const program = new Program(command, env);
    programs.push(program);
    return program;
  }

  return {
    piped: (address: string, args: string[]) => start(address, [...CHAT, ...args]),
    inTerminal: (address: string, args: string[]) => start(address, withTerminal([...CHAT, ...args])),
  };
}

/** What stands below the scrollback now: the status lines and the prompt, as they were last drawn. */
export function bottomOf({ log }: Program) {
  return log.slice(log.lastIndexOf('\u001b[0J', log.lastIndexOf('\u001b[0J') - 1));
}
