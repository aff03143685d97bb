import type { DnsRecord, Question } from './records';

export const MDNS_PORT = 5353;
/** The TC bit of a header's flags. */
export const TRUNCATED = 0x0200;

export interface Message {
  readonly type: 'query' | 'response';
  readonly id?: number;
  /** More known answers follow (RFC 6762 section 7.2). */
  readonly truncated?: boolean;
  readonly questions?: readonly Question[];
  readonly answers?: readonly DnsRecord[];
  readonly authorities?: readonly DnsRecord[];
  readonly additionals?: readonly DnsRecord[];
}

export interface Endpoint {
  readonly address: string;
  readonly port: number;
}
