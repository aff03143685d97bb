import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';

/** Has socket-agent.js open a socket in the namespace that `launcher` enters, and takes it over. */
export async function openSocket<T>(
  launcher: readonly string[],
  request: { kind: 'listen' | 'dial' | 'udp'; options: object },
  signal: AbortSignal,
): Promise<T> {
  const [command, ...args] = [...launcher, process.execPath, join(__dirname, 'socket-agent.js')];
  const agent = spawn(command, [...args, JSON.stringify(request)], { stdio: ['ignore', 2, 2, 'ipc'], signal });
  const exited = once(agent, 'exit');
  const [{ error }, socket] = await Promise.race([
    once(agent, 'message'),
    exited.then(([status]) => [{ error: { message: `The socket agent exited with ${status}` } }]),
  ]);
  // While the agent lives, its copy of a listening socket competes with ours.
  agent.kill('SIGKILL');
  if (request.kind !== 'dial') await exited;
  if (error) throw Object.assign(new Error(error.message), error);
  return socket;
}
