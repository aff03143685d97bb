import { checkField, ConnectionMixin, shape, TelepathyError, type Awaitable } from '../core';
import { ConnectionInterfaceIRCCommand1 } from '../spec/generated/connection-interface-irc-command1';

export interface IrcCommandOptions {
  /**
   * Sends one line to the server, in the connection's charset. Called only while connected. A throw fails the client's
   * call: throw InvalidArgument for a command that has a better D-Bus API, such as JOIN.
   *
   * @param verb - The command's name in upper case, without the tags or the source that may come before it.
   */
  send(line: string, verb: string): Awaitable<void>;
}

const OPTIONS = shape.object({ send: shape.callback });

const COMMAND = /^(?:@[^ ]* +)?(?::[^ ]* +)?([^\s@:]\S*)/;

/**
 * IRCCommand1: lets the user give an IRC server commands that Telepathy has no API for.
 *
 * @sealed
 */
export class IrcCommandMixin extends ConnectionMixin {
  constructor(options: IrcCommandOptions) {
    super();
    checkField('options', options, OPTIONS);
    this.implement(ConnectionInterfaceIRCCommand1, {
      Send: (command) => {
        this.connection.checkConnected();
        const line = command.trimStart();
        const verb = COMMAND.exec(line)?.[1];
        if (verb === undefined) throw new TelepathyError('InvalidArgument', 'there is no command to send');
        if (/[\r\n]/.test(line)) throw new TelepathyError('InvalidArgument', 'a command must be one line');
        return options.send(line, verb.toUpperCase());
      },
    });
  }
}
