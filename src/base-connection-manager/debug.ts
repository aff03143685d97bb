import type { Bus } from '../bus/bus';
import { Implementation } from '../bus/implementation';
import { onAbort } from '../lifetime/lifetime';
import { watchLog, type LogLevel } from '../log/logger';
import { Debug, DebugLevel, type DebugMessage } from '../spec/generated/debug';

const PATH = '/org/freedesktop/Telepathy/debug';
const KEPT_MESSAGES = 800;

/** The spec's Error level is for fatal errors, which ours never are. */
const LEVELS: Readonly<Record<LogLevel, DebugLevel>> = {
  error: DebugLevel.Critical,
  warning: DebugLevel.Warning,
  debug: DebugLevel.Debug,
};

/** Serves the process's log on the Debug interface until `signal` aborts. */
export function serveDebug(bus: Bus, signal: AbortSignal): void {
  // A connection to the bus has one such object, however many managers share it.
  if (bus.exportedPaths.includes(PATH)) return;
  const messages: DebugMessage[] = [];
  let enabled = false;

  const dbus = new Implementation(Debug, {
    GetMessages: () => messages,
    Enabled: { get: () => enabled, set: (value) => void (enabled = value) },
  });
  const exported = bus.export(PATH, [dbus]);
  onAbort(signal, () => exported.remove());

  watchLog(({ time, domain, level, message }) => {
    const entry: DebugMessage = [time / 1000, domain, LEVELS[level], message];
    if (messages.push(entry) > KEPT_MESSAGES) messages.shift();
    if (enabled) dbus.emit('NewDebugMessage', ...entry);
  }, signal);
}
