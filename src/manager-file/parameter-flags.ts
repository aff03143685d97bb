import { ConnMgrParamFlags } from '../spec/generated/connection-manager';

/** The words that follow a parameter's signature in a `.manager` file. */
export const PARAMETER_FLAGS: ReadonlyMap<string, number> = new Map([
  ['required', ConnMgrParamFlags.Required],
  ['register', ConnMgrParamFlags.Register],
  ['secret', ConnMgrParamFlags.Secret],
  ['dbus-property', ConnMgrParamFlags.DBusProperty],
]);
