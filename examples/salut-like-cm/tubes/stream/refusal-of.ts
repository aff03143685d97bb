import { SendError } from '../../xmpp/send-error';
import { StanzaError } from '../../xmpp/stanza-error';

/** What to tell a peer whose request we could not serve. An error's own text may name the user's files, so it stays here. */
export function refusalOf(error: unknown): StanzaError {
  if (error instanceof StanzaError) return error;
  const isBusy = error instanceof SendError && error.reason === 'congested';
  return isBusy ? new StanzaError('resource-constraint', { text: error.message }) : new StanzaError('item-not-found');
}
