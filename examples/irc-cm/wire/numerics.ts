import type { Line } from 'irc-framework/src/client';
import { TelepathyError, type ErrorCode } from 'telepathy-ts';

/** The replies that refuse a command (RFC 2812 section 5.2, and those that today's servers have added). */
const REFUSALS: Readonly<Record<string, ErrorCode | undefined>> = {
  263: 'ServiceBusy',
  401: 'Offline',
  403: 'DoesNotExist',
  404: 'PermissionDenied',
  405: 'NotAvailable',
  416: 'ServiceBusy',
  432: 'InvalidArgument',
  433: 'NotAvailable',
  435: 'PermissionDenied',
  437: 'NotAvailable',
  438: 'ServiceBusy',
  441: 'NotAvailable',
  442: 'NotAvailable',
  443: 'NotAvailable',
  447: 'PermissionDenied',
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

/** Those that answer a message, which awaits no reply. */
export const UNDELIVERED: ReadonlySet<string> = new Set(['401', '404', '477', '486', '531', '716']);

/** Those that end a login. A nick in use counts as a second connection, so that clients such as Polari try another. */
const LOGIN_REFUSALS: Readonly<Record<string, ErrorCode | undefined>> = {
  432: 'AuthenticationFailed',
  433: 'AlreadyConnected',
  436: 'AlreadyConnected',
  437: 'AlreadyConnected',
  464: 'AuthenticationFailed',
  465: 'ConnectionRefused',
};

export const refusalOf = (line: Line): TelepathyError | undefined => errorOf(REFUSALS[line.command], line);
export const loginRefusalOf = (line: Line): TelepathyError | undefined => errorOf(LOGIN_REFUSALS[line.command], line);

function errorOf(code: ErrorCode | undefined, { params }: Line): TelepathyError | undefined {
  return code && new TelepathyError(code, params.slice(1).join(': '), { serverMessage: params.at(-1) });
}
