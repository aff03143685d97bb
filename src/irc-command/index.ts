export { IrcCommandMixin } from './irc-command-mixin';
export type { IrcCommandOptions } from './irc-command-mixin';
