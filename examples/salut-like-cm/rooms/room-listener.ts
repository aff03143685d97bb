import type { ChatMessage } from '../xmpp/chat-message';
import type { Element } from '../xmpp/element';
import type { RoomError } from './room-error';
import type { Setting } from './room-settings';

/** None of these is called before the room's constructor has returned, or after `leave`. */
export interface RoomListener {
  /** We are really in the room: with its members, who have been reported, or alone because there are none. Called once. */
  entered(): void;
  joined(names: readonly string[]): void;
  left(names: readonly string[], reason: 'left' | 'failed'): void;
  message(sender: string, message: ChatMessage, id: string | undefined): void;
  /** Others' edits have changed these settings. */
  changed(settings: readonly Setting[]): void;
  /** The room was hidden, and is advertised again. */
  revealed?(): void;
  /** The room cannot be entered, and has been left. */
  failed(error: RoomError): void;
}

/**
 * A feature that rides on a room. It hears of each event after the room's listener, and of none once the room's `signal`
 * has aborted, which is how it learns of the end. A throw is logged, and harms nobody else.
 */
export interface RoomFollower {
  entered?(): void;
  /** Clique has no history, so this is the time to repeat what newcomers must know. */
  joined?(names: readonly string[]): void;
  left?(names: readonly string[]): void;
  /** The room's `ownName` has changed. Everyone has `left`, and will have `joined` again. */
  renamed?(): void;
  /** A child of a member's stanza, in a namespace that the room itself does not know. */
  element?(sender: string, element: Element): void;
  /** A member's message on a Clique stream other than 0. */
  data?(sender: string, stream: number, payload: Buffer): void;
}
