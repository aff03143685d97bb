/** The least and greatest value of each D-Bus integer type. */
export const INTEGER_RANGES = {
  y: [0n, 0xffn],
  n: [-0x8000n, 0x7fffn],
  q: [0n, 0xffffn],
  i: [-0x8000_0000n, 0x7fff_ffffn],
  u: [0n, 0xffff_ffffn],
  x: [-0x8000_0000_0000_0000n, 0x7fff_ffff_ffff_ffffn],
  t: [0n, 0xffff_ffff_ffff_ffffn],
} as const;

export type IntegerCode = keyof typeof INTEGER_RANGES;

export function isIntegerCode(signature: string): signature is IntegerCode {
  return Object.hasOwn(INTEGER_RANGES, signature);
}

/** `value` as that type holds it (a bigint for 64 bits, else a number), or undefined when it is out of range. */
export function toInteger(code: IntegerCode, value: bigint): number | bigint | undefined {
  const [least, greatest] = INTEGER_RANGES[code];
  if (value < least || value > greatest) return undefined;
  return code === 'x' || code === 't' ? value : Number(value);
}
