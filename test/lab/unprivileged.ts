/**
 * Put before a command that will not run as root. The tests' user namespace has no other user to change to, so this
 * makes one more, in which that same user is `nobody` and has no capabilities.
 */
export const UNPRIVILEGED = ['unshare', '--map-user=65534', '--map-group=65534'];
