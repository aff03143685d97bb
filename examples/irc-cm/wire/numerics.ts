import { TelepathyError, type ErrorCode } from 'telepathy-ts';
import type { Line } from './line';

/** The refusals that have an error of their own (RFC 2812 section 5.2, and those that today's servers have added). */
const REFUSALS: Readonly<Record<string, ErrorCode | undefined>> = {
  263: 'ServiceBusy',
  401: 'Offline',
  402: 'Offline',
  403: 'DoesNotExist',
  404: 'PermissionDenied',
  405: 'NotAvailable',
  416: 'ServiceBusy',
  421: 'NotImplemented',
  432: 'InvalidArgument',
  433: 'NotAvailable',
  435: 'PermissionDenied',
  437: 'NotAvailable',
  438: 'ServiceBusy',
  441: 'NotAvailable',
  442: 'NotAvailable',
  443: 'NotAvailable',
  447: 'PermissionDenied',
  461: 'InvalidArgument',
  467: 'NotAvailable',
  470: 'NotAvailable',
  471: 'Channel.Full',
  473: 'Channel.InviteOnly',
  474: 'Channel.Banned',
  475: 'AuthenticationFailed',
  476: 'InvalidHandle',
  477: 'PermissionDenied',
  479: 'InvalidHandle',
  481: 'PermissionDenied',
  482: 'PermissionDenied',
  484: 'PermissionDenied',
  486: 'PermissionDenied',
  489: 'EncryptionNotAvailable',
  520: 'PermissionDenied',
  525: 'InvalidArgument',
  531: 'PermissionDenied',
  696: 'InvalidArgument',
  716: 'PermissionDenied',
};

/**
 * From 400 up, a numeric is an error unless it is one of these: no MOTD, WATCH, WHOIS, help, KNOCK, caller ID, lists of
 * quiets, MONITOR, metadata, logging in to an account, and InspIRCd's lists.
 */
const NEWS =
  /^(422|59[7-9]|60\d|650|67[01]|70[4-6]|71[0178]|72[89]|73[0-3]|76[0-2]|90[013]|91[01]|94[01]|95[34]|96[01])$/;

/** These answer a message, even while a command about the same room or nick waits. */
export const ONLY_FOR_MESSAGES: ReadonlySet<string> = new Set(['404', '411', '412', '486', '531', '716']);

/** Those that end a login. A nick in use counts as a second connection, so that clients such as Polari try another. */
const LOGIN_REFUSALS: Readonly<Record<string, ErrorCode | undefined>> = {
  432: 'AuthenticationFailed',
  433: 'AlreadyConnected',
  436: 'AlreadyConnected',
  437: 'AlreadyConnected',
  464: 'AuthenticationFailed',
  465: 'ConnectionRefused',
  468: 'AuthenticationFailed',
};

/** The error that a line stands for, if it is an error numeric or IRCv3's FAIL. */
export function refusalOf(line: Line): TelepathyError | undefined {
  const { command } = line;
  const isError = command === 'FAIL' || (Number(command) >= 400 && !NEWS.test(command));
  return errorOf(REFUSALS[command] ?? (isError ? 'NotAvailable' : undefined), line);
}

/** The commands, nicks and rooms that an error names: all between its recipient and its text. */
export function subjectsOf({ command, params }: Line): string[] {
  return params.slice(command === 'FAIL' ? 0 : 1, -1);
}

export const loginRefusalOf = (line: Line): TelepathyError | undefined => errorOf(LOGIN_REFUSALS[line.command], line);

/** The error for an ERROR line, with which a server hangs up. */
export function farewellOf({ params }: Line, code: ErrorCode): TelepathyError {
  const serverMessage = params.at(-1) ?? '';
  return new TelepathyError(code, serverMessage, { serverMessage });
}

function errorOf(code: ErrorCode | undefined, { params }: Line): TelepathyError | undefined {
  return code && new TelepathyError(code, params.slice(1).join(': '), { serverMessage: params.at(-1) });
}
