// The keys of the members that the client's classes use among themselves. Programs extend the proxy classes, and a
// member with an ordinary name would be silently replaced by one of theirs. Private members are `#private` there for
// the same reason.

export const contactTable = Symbol('contactTable');
export const describe = Symbol('describe');
export const isUp = Symbol('isUp');
export const markClosed = Symbol('markClosed');
export const markPrepared = Symbol('markPrepared');
export const pathOf = Symbol('pathOf');
export const accountOf = Symbol('accountOf');
export const queue = Symbol('queue');
export const contactOf = Symbol('contactOf');
export const start = Symbol('start');
export const contactFeatures = Symbol('contactFeatures');
export const addedInterfaces = Symbol('addedInterfaces');
export const withContact = Symbol('withContact');
