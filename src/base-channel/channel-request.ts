import { TelepathyError } from '../bus/errors';
import { qualify, unwrap, unwrapProperties } from '../bus/variants';
import type { Handle } from '../handles/handle-repository';
import type { Descriptor, PropertyName, PropertyValues } from '../spec/descriptor';
import { Channel } from '../spec/generated/channel';
import { HandleType } from '../spec/generated/connection';
import type { VariantMap } from '../spec/variant';
import type { ChannelConnection } from './channel-connection';

/** Properties that a request may carry: their signatures by qualified name. */
export type Requestable = Readonly<Record<string, string>>;

/** Names properties of an interface for a ChannelManager's `allow`. */
export function requestable<D extends Descriptor>(descriptor: D, ...names: PropertyName<D>[]): Requestable {
  return Object.fromEntries(
    names.map((name) => [qualify(descriptor, name), descriptor.properties[name]?.signature ?? '']),
  );
}

const COMMON = requestable(Channel, 'ChannelType', 'TargetHandleType', 'TargetHandle', 'TargetID');

/** A client's request for a channel, with its target resolved to a handle. */
export class ChannelRequest {
  readonly type: string;
  readonly targetHandleType: HandleType;
  /** Zero when the request has no target. */
  readonly targetHandle: Handle;

  /** @internal Throws the spec's error for a request that makes no sense. */
  constructor(
    private readonly variants: VariantMap,
    /** EnsureChannel accepts a channel that exists. CreateChannel insists on a new one. */
    readonly mode: 'create' | 'ensure',
    connection: ChannelConnection,
  ) {
    this.checkTypes(COMMON);
    const { ChannelType, TargetHandleType = HandleType.None, TargetHandle, TargetID } = this.properties(Channel);
    if (ChannelType === undefined) throw invalid('a request needs a ChannelType');
    this.type = ChannelType;
    this.targetHandleType = TargetHandleType;

    const targets = Number(TargetHandle !== undefined) + Number(TargetID !== undefined);
    if (TargetHandleType === HandleType.None) {
      if (TargetHandle || TargetID) throw invalid('TargetHandle and TargetID need a TargetHandleType');
      this.targetHandle = 0;
    } else {
      if (targets !== 1) throw invalid('a request needs exactly one of TargetHandle and TargetID');
      const handles = connection.handles(TargetHandleType);
      this.targetHandle = TargetHandle ?? handles.ensure(TargetID ?? '');
      handles.check([this.targetHandle]);
    }
  }

  /** The properties of one interface that the request carries. */
  properties<D extends Descriptor>(descriptor: D): Partial<PropertyValues<D>> {
    return unwrapProperties(descriptor, this.variants, { qualified: true });
  }

  /** @internal The first property that is neither common to all requests nor allowed. */
  findUnknown(allowed: Requestable): string | undefined {
    return Object.keys(this.variants).find((name) => !Object.hasOwn(COMMON, name) && !Object.hasOwn(allowed, name));
  }

  /** @internal */
  checkTypes(expected: Requestable): void {
    for (const [name, signature] of Object.entries(expected)) {
      const variant = this.variants[name];
      if (variant && unwrap(variant, signature) === undefined) throw invalid(`${name} must be of type '${signature}'`);
    }
  }
}

function invalid(message: string): TelepathyError {
  return new TelepathyError('InvalidArgument', message);
}
