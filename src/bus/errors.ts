import { Logger, messageOf } from '../log/logger';
import { ErrorName } from '../spec/generated/errors';

const log = new Logger('telepathy');

/** An error with a D-Bus name. A handler that throws one passes it to its caller. */
export class DBusError extends Error {
  override readonly name: string = 'DBusError';

  constructor(
    /** Such as `org.freedesktop.DBus.Error.NoReply`. */
    readonly dbusName: string,
    message: string,
  ) {
    super(message);
  }
}

/** The spec's errors by their short names: `NotAvailable`, `Channel.Banned`, `Cert.Expired`. */
export type ErrorCode = keyof typeof ErrorName;

/** What clients are told, besides the message, when an error ends a connection. */
export interface ErrorDetails {
  /** The server's own words, fit to show to the user. */
  readonly serverMessage?: string;
  /** The user chose this outcome, for instance by rejecting a certificate. */
  readonly userRequested?: boolean;
  readonly expectedHostname?: string;
  readonly certificateHostname?: string;
}

/** One of the errors that the Telepathy spec defines. */
export class TelepathyError extends DBusError {
  override readonly name: string = 'TelepathyError';

  constructor(
    readonly code: ErrorCode,
    message: string,
    readonly details: ErrorDetails = {},
  ) {
    super(ErrorName[code], message);
  }
}

type StandardCode =
  | 'Disconnected'
  | 'Failed'
  | 'InvalidArgs'
  | 'InvalidSignature'
  | 'NameHasNoOwner'
  | 'NoReply'
  | 'PropertyReadOnly'
  | 'AccessDenied'
  | 'UnknownInterface'
  | 'UnknownMethod'
  | 'UnknownObject'
  | 'UnknownProperty';

/** One of the errors that D-Bus itself defines. */
export function standardError(code: StandardCode, message: string): DBusError {
  return new DBusError(`org.freedesktop.DBus.Error.${code}`, message);
}

/** A program's own error. Its constructor passes the name to `DBusError`'s. */
export type ErrorClass = new (message: string, details: ErrorDetails) => DBusError;

const ownErrors = new Map<string, ErrorClass>();

/**
 * From now on, an error of this name that comes over any bus is made with `type`. The names of D-Bus and of the spec
 * keep their classes, and a name has only one.
 */
export function registerError(dbusName: string, type: ErrorClass): void {
  if (!/^[A-Za-z_]\w*(\.[A-Za-z_]\w*)+$/.test(dbusName)) throw new TypeError(`'${dbusName}' is not a valid error name`);
  if (typeof type !== 'function' || !(type.prototype instanceof DBusError)) {
    throw new TypeError(`the class for ${dbusName} must extend DBusError`);
  }
  const isStandard =
    dbusName.startsWith('org.freedesktop.DBus.') || Object.values<string>(ErrorName).includes(dbusName);
  if (isStandard || (ownErrors.get(dbusName) ?? type) !== type) throw new TypeError(`${dbusName} already has a class`);
  ownErrors.set(dbusName, type);
}

/** The typed error for a name that came over the bus. */
export function errorFromName(dbusName: string, message: string, details?: ErrorDetails): DBusError {
  const OwnError = ownErrors.get(dbusName);
  try {
    if (OwnError) return new OwnError(message, details ?? {});
  } catch (error) {
    log.error(`making the error for ${dbusName} failed`, error);
  }
  const code = (Object.keys(ErrorName) as ErrorCode[]).find((each) => ErrorName[each] === dbusName);
  return code ? new TelepathyError(code, message, details) : new DBusError(dbusName, message);
}

/** What a client may be told about a thrown value. Anything but a DBusError is a bug, and is logged with its stack. */
export function toDBusError(thrown: unknown, during: string): DBusError {
  if (thrown instanceof DBusError) return thrown;
  // Node's own functions wrap the reason of the signal that stopped them.
  const { name, cause } = (thrown ?? {}) as Partial<Error>;
  if (name === 'AbortError' && cause instanceof DBusError) return cause;
  log.error(`${during} failed`, thrown);
  return standardError('Failed', messageOf(thrown));
}

/** Runs someone else's callback, which may be asynchronous, so that its failure is logged and stops nothing. */
export function guarded(during: string, callback: () => unknown): void {
  const report = (error: unknown): void => log.error(`${during} failed`, error);
  try {
    onRejection(callback(), report);
  } catch (error) {
    report(error);
  }
}

/** Runs, a moment later, an author's hook that no client waits for. A refusal is no bug, and gets only a debug line. */
export function inBackground(during: string, hook: () => unknown): void {
  Promise.resolve()
    .then(hook)
    .catch((error: unknown) => log.debug(`${during} failed: ${toDBusError(error, during).message}`));
}

/** Gives `fail` the reason if what a hook has returned is a promise that rejects. */
export function onRejection(result: unknown, fail: (error: unknown) => void): void {
  if (isPromise(result)) result.then(undefined, fail);
}

/** Whether a hook's result is one to wait for. Where it is not, a mixin can answer in the same turn. */
export function isPromise(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as Partial<PromiseLike<unknown>> | null | undefined)?.then === 'function';
}
