/** The last element of the D-Bus name of the error that a call fails with. */
export function errorOf(call: Promise<unknown>) {
  return call.then(
    () => 'no error',
    (error: { dbusName?: string }) => error.dbusName?.replace(/.*\.Error\./, '') ?? error,
  );
}

/** A promise that the test settles, to hold a hook at a chosen moment. */
export function gate<T = void>() {
  let open!: (value: T) => void;
  const passed = new Promise<T>((resolve) => (open = resolve));
  return { open, passed };
}
