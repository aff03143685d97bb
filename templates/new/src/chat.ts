import { BaseChannel, TextMixin } from 'telepathy-ts';

/** A chat with one contact, who repeats whatever the user says. */
export class Chat extends BaseChannel {
  readonly text: TextMixin = this.use(
    new TextMixin({ send: ({ text }) => this.text.receive({ sender: this.targetHandle, text }) }),
  );
}
