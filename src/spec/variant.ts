/** A D-Bus value together with its type. */
export class Variant<T = unknown> {
  constructor(
    readonly signature: string,
    readonly value: T,
  ) {}
}

/** An `a{sv}`. Those read from the bus have no prototype, so any key is an ordinary key. */
export type VariantMap = Readonly<Record<string, Variant>>;
