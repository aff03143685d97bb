import { TelepathyError } from '../bus/errors';
import { unwrap, unwrapProperties, wrapProperties } from '../bus/variants';
import type { Handle } from '../handles/handle-repository';
import type { Descriptor, PropertyValues } from '../spec/descriptor';
import { Channel } from '../spec/generated/channel';
import { HandleType } from '../spec/generated/connection';
import type { VariantMap } from '../spec/variant';
import type { ChannelConnection } from './channel-connection';
import { requestable, type Requestable } from './requestable';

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
    readonly connection: ChannelConnection,
  ) {
    this.checkTypes([COMMON]);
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

  /** @internal */
  valueOfProperty(qualifiedName: string): unknown {
    return this.variants[qualifiedName]?.value;
  }

  /** @internal The first property that is neither common to all requests nor allowed. */
  findUnknown(allowed: readonly Requestable[]): string | undefined {
    const isKnown = (name: string): boolean =>
      [COMMON, ...allowed].some(({ signatures }) => Object.hasOwn(signatures, name));
    return Object.keys(this.variants).find((name) => !isKnown(name));
  }

  /** @internal */
  checkTypes(expected: readonly Requestable[]): void {
    for (const [name, signature] of expected.flatMap(({ signatures }) => Object.entries(signatures))) {
      const variant = this.variants[name];
      if (variant && unwrap(variant, signature) === undefined) throw invalid(`${name} must be of type '${signature}'`);
    }
  }

  /** @internal This request, which has no target, as if it had named one. */
  withTarget(TargetHandleType: HandleType, TargetID: string): ChannelRequest {
    const others = Object.entries(this.variants).filter(([name]) => !Object.hasOwn(COMMON.signatures, name));
    const target = wrapProperties(Channel, { ChannelType: this.type, TargetHandleType, TargetID }, { qualified: true });
    return new ChannelRequest({ ...Object.fromEntries(others), ...target }, this.mode, this.connection);
  }
}

function invalid(message: string): TelepathyError {
  return new TelepathyError('InvalidArgument', message);
}
