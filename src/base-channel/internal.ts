// The keys of the members that the classes of base-channel and base-connection use among themselves, and that nothing
// else may import. Authors extend those classes, and a member with an ordinary name, such as `end` or `bus`, would be
// silently replaced by one of theirs. Private members are `#private` there for the same reason.

export const abandon = Symbol('abandon');
export const announce = Symbol('announce');
export const announcement = Symbol('announcement');
export const attach = Symbol('attach');
export const attributes = Symbol('attributes');
export const attributesOf = Symbol('attributesOf');
export const authenticationTypes = Symbol('authenticationTypes');
export const bus = Symbol('bus');
export const channelClasses = Symbol('channelClasses');
export const checkType = Symbol('checkType');
export const closeInProgress = Symbol('closeInProgress');
export const decide = Symbol('decide');
export const end = Symbol('end');
export const endedRemotely = Symbol('endedRemotely');
export const find = Symbol('find');
export const findHandles = Symbol('findHandles');
export const gone = Symbol('gone');
export const host = Symbol('host');
export const immutable = Symbol('immutable');
export const immutableProperties = Symbol('immutableProperties');
export const implementations = Symbol('implementations');
export const isAnnounced = Symbol('isAnnounced');
export const makeWay = Symbol('makeWay');
export const mixins = Symbol('mixins');
export const notify = Symbol('notify');
export const notifyConnected = Symbol('notifyConnected');
export const offer = Symbol('offer');
export const open = Symbol('open');
export const protocolImplementations = Symbol('protocolImplementations');
export const refold = Symbol('refold');
export const register = Symbol('register');
export const rename = Symbol('rename');
export const requestChannel = Symbol('requestChannel');
export const unique = Symbol('unique');
export const whenOnBus = Symbol('whenOnBus');
