export const FILE_NS = {
  oob: 'jabber:iq:oob',
  si: 'http://jabber.org/protocol/si',
  siFiles: 'http://jabber.org/protocol/si/profile/file-transfer',
  negotiation: 'http://jabber.org/protocol/feature-neg',
  bytestreams: 'http://jabber.org/protocol/bytestreams',
  forms: 'jabber:x:data',
  service: 'http://telepathy.freedesktop.org/xmpp/file-transfer-service',
  metadata: 'http://telepathy.freedesktop.org/xmpp/file-transfer-metadata',
  /** Our own extension: XEP-0066 has no way to take an offer back. */
  withdrawal: 'urn:x-telepathy-ts:withdraw-file:0',
} as const;

/** What to list in disco#info. Salut looks for `jabber:x:oob` as well, and means the same by it. */
export const FILE_FEATURES: readonly string[] = [
  FILE_NS.oob,
  'jabber:x:oob',
  FILE_NS.si,
  FILE_NS.siFiles,
  FILE_NS.bytestreams,
  FILE_NS.metadata,
  FILE_NS.withdrawal,
];
