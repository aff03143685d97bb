/** One line of a vCard (RFC 2426). Nothing in it is escaped. */
export interface InfoField {
  /** Such as `fn` or `email`. */
  readonly name: string;
  /** Such as `type=work`. */
  readonly parameters?: readonly string[];
  /** One value, or the components of a structured field such as `n` or `adr`. */
  readonly values: readonly string[];
}
