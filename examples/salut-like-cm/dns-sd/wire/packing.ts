import { wireSize } from './message-codec';
import type { DnsRecord, Question } from './records';
import type { Message } from './message';

/** RFC 6762 section 17: an Ethernet frame less the IPv6, UDP and DNS headers. A larger record travels alone. */
const CAPACITY = 1500 - 40 - 8 - 12;

/** Spreads questions over as few packets as hold them. */
export function packQuestions(questions: readonly Question[]): Message[] {
  return split(questions).map((part) => ({ type: 'query', questions: part }));
}

/** RFC 6762 section 7.2: known answers that do not fit follow in packets of their own. */
export function packKnownAnswers(question: Question, known: readonly DnsRecord[]): Message[] {
  const parts = split(known, CAPACITY - wireSize(question));
  return parts.map((answers, index) => ({
    type: 'query',
    questions: index === 0 ? [question] : [],
    answers,
    truncated: index < parts.length - 1,
  }));
}

/** Spreads answers over packets, and fills the room left in each with the `extras` that go with its answers. */
export function packAnswers(
  records: readonly DnsRecord[],
  extras: (answers: readonly DnsRecord[]) => readonly DnsRecord[] = () => [],
): Message[] {
  return split(records).map((answers) => {
    let room = answers.reduce((left, answer) => left - wireSize(answer), CAPACITY);
    return {
      type: 'response',
      answers,
      additionals: extras(answers).filter((extra) => (room -= wireSize(extra)) >= 0),
    };
  });
}

function split<Entry extends Question>(entries: readonly Entry[], capacity = CAPACITY): Entry[][] {
  const parts: Entry[][] = [];
  let room = 0;
  for (const entry of entries) {
    const size = wireSize(entry);
    if (size > room) {
      parts.push([]);
      room = capacity;
    }
    parts.at(-1)?.push(entry);
    room -= size;
  }
  return parts;
}
