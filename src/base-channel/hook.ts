// The keys of the hooks that a mixin, a connection, a protocol or a manager can define. They are symbols, like
// `Symbol.iterator`, so that a hook never takes a name that an author's subclass uses for something else.

export const authenticationType = Symbol('authenticationType');
export const channelAnnounced = Symbol('channelAnnounced');
export const channelManagers = Symbol('channelManagers');
export const closing = Symbol('closing');
export const discard = Symbol('discard');
export const foldId = Symbol('foldId');
export const handleTypes = Symbol('handleTypes');
export const interests = Symbol('interests');
export const mixins = Symbol('mixins');
export const registering = Symbol('registering');
export const renamed = Symbol('renamed');
export const requested = Symbol('requested');
export const rescue = Symbol('rescue');
export const sameAccount = Symbol('sameAccount');
export const selfHandle = Symbol('selfHandle');
export const selfIdentified = Symbol('selfIdentified');
