import type { Implementation } from '../../../src/bus/implementation';
import { ChannelInterfaceMessages as Messages, ChannelTypeText as Text, Variant } from '../../../src/spec';
import type { VariantMap } from '../../../src/spec';
import { BOB, refuse, type Workshop } from './faulty-parts';

/** The unread messages of one chat or room, by ID. They outlive a channel. */
export type Queue = Map<number, VariantMap[]>;

let lastId = 0;

/** Bob repeats whatever is sent. */
export function serveMessages(shop: Workshop, queue: Queue) {
  function receive(body: readonly VariantMap[]) {
    const id = ++lastId;
    const headers = {
      'pending-message-id': new Variant('u', id),
      'message-received': shop.has('sends a 32-bit time') ? new Variant('u', 1) : new Variant('x', 1n),
      ...(!shop.has('names no sender') && {
        'message-sender': new Variant('u', BOB),
        'message-sender-id': new Variant('s', shop.has('misnames a sender') ? 'eve' : 'bob'),
      }),
    };
    if (!shop.has('queues nothing')) queue.set(id, [headers, ...body]);
    messages.emit('MessageReceived', [headers, ...body]);
    if (!shop.has('omits Received')) text.emit('Received', id, 1, BOB, 0, 0, '');
  }

  const messages: Implementation<typeof Messages> = shop.serve(Messages, {
    SupportedContentTypes: () => (shop.has('supports no content') ? [] : ['text/plain']),
    MessageTypes: () => [0],
    PendingMessages: () => [...queue.values()],
    SendMessage: (parts, _flags, call) => {
      if (!parts[1]?.['content-type']) {
        if (shop.has('signals a refused message')) messages.emit('MessageSent', parts, 0, '');
        refuse('InvalidArgument');
      }
      const token = `token${lastId}`;
      const announce = () => {
        messages.emit('MessageSent', parts, 0, shop.has('changes the token') ? 'other' : token);
        if (!shop.has('omits Sent')) text.emit('Sent', 1, 0, '');
        receive(parts.slice(1));
      };
      if (shop.has('signals before SendMessage returns')) announce();
      else call.afterReply(announce);
      return token;
    },
  });
  const text: Implementation<typeof Text> = shop.serve(Text, {
    GetMessageTypes: () => (shop.has('has two lists of types') ? [0, 1] : [0]),
    ListPendingMessages: () =>
      shop.has('lists nothing the old way') ? [] : [...queue.keys()].map((id) => [id, 1, BOB, 0, 0, ''] as const),
    AcknowledgePendingMessages: (ids) => {
      const known = ids.every((id) => queue.has(id));
      if (known || shop.has('acknowledges half a list')) for (const id of ids) queue.delete(id);
      if (!known) refuse(shop.has('misnames an ID error') ? 'NotAvailable' : 'InvalidArgument');
      messages.emit('PendingMessagesRemoved', ids);
    },
  });
  return { interfaces: [messages, text], receive };
}
