import { checkField, shape, TelepathyError } from '../core';
import { SubscriptionState, type ContactSubscriptions } from '../spec/generated/connection-interface-contact-list';

const { No, RemovedRemotely, Ask, Yes } = SubscriptionState;

export interface Subscriptions {
  /** Whether the user sees the contact's presence. */
  readonly subscribe: SubscriptionState;
  /** Whether the contact sees the user's. */
  readonly publish: SubscriptionState;
  /** What the contact said when asking. It is kept only while `publish` is Ask. */
  readonly publishRequest: string;
}

export const STRANGER: Subscriptions = Object.freeze({ subscribe: No, publish: No, publishRequest: '' });

const STATES = [No, RemovedRemotely, Ask, Yes];
const CHANGE = shape.object({ publishRequest: shape.optional('s') });

export function readChange(field: string, change: Partial<Subscriptions>): Partial<Subscriptions> {
  checkField(field, change, CHANGE);
  return {
    subscribe: readState(`${field}.subscribe`, change.subscribe),
    publish: readState(`${field}.publish`, change.publish),
    publishRequest: change.publishRequest,
  };
}

function readState(field: string, state?: SubscriptionState | null): SubscriptionState | undefined {
  if (state === undefined || state === null) return undefined;
  if (STATES.includes(state)) return state;
  throw new TelepathyError('InvalidArgument', `${field}: expected the state No, RemovedRemotely, Ask or Yes`);
}

export function merge(old: Subscriptions, change: Partial<Subscriptions>): Subscriptions {
  const { subscribe = old.subscribe, publish = old.publish } = change;
  const publishRequest = change.publishRequest ?? (change.publish === Ask ? '' : old.publishRequest);
  return { subscribe, publish, publishRequest: publish === Ask ? publishRequest : '' };
}

export function isSame(a: Subscriptions, b: Subscriptions): boolean {
  return a.subscribe === b.subscribe && a.publish === b.publish && a.publishRequest === b.publishRequest;
}

export function toWire({ subscribe, publish, publishRequest }: Subscriptions): ContactSubscriptions {
  return [subscribe, publish, publishRequest];
}
