export const NS = {
  client: 'jabber:client',
  streams: 'http://etherx.jabber.org/streams',
  streamErrors: 'urn:ietf:params:xml:ns:xmpp-streams',
  tls: 'urn:ietf:params:xml:ns:xmpp-tls',
  stanzaErrors: 'urn:ietf:params:xml:ns:xmpp-stanzas',
  discoInfo: 'http://jabber.org/protocol/disco#info',
  chatStates: 'http://jabber.org/protocol/chatstates',
  receipts: 'urn:xmpp:receipts',
  corrections: 'urn:xmpp:message-correct:0',
  /** Our own attribute of a stream's header. */
  session: 'urn:x-telepathy-ts:session:0',
  events: 'jabber:x:event',
  xhtmlIm: 'http://jabber.org/protocol/xhtml-im',
  xhtml: 'http://www.w3.org/1999/xhtml',
  clique: 'http://telepathy.freedesktop.org/xmpp/clique',
  /** Our own extension to Clique. */
  roomSettings: 'urn:x-telepathy-ts:room-settings:0',
} as const;
