export { DBusTubeMixin } from './dbus-tube-mixin';
export type { DBusNamesChange, DBusTubeOptions } from './dbus-tube-mixin';
