import { existsSync, readFileSync } from 'node:fs';
import type { Method } from '../spec/descriptor';
import { standardError } from './errors';
import { Implementation, type Served, type SignalSink } from './implementation';
import { introspectionXml } from './introspection';
import { MessageType, type ReceivedMessage } from './message';
import type { MessageStream } from './message-stream';
import { IncomingCall, type MethodCall } from './method-call';
import { isObjectPath } from './names';
import { Introspectable, Peer, Properties } from './standard-interfaces';

/** An object on the bus. */
export interface ExportedObject {
  /** Serves one more interface. */
  add(implementation: Served): void;
  /** Takes the object off the bus. Safe to repeat. */
  remove(): void;
}

const MACHINE_ID_FILES = ['/etc/machine-id', '/var/lib/dbus/machine-id'];

const pathOf = (call: MethodCall): string => (call instanceof IncomingCall && call.message.path) || '/';

/** The objects that one connection serves. Routes calls to them, and gives each the standard interfaces. */
export class ObjectTree {
  private readonly objects = new Map<string, () => Map<string, Served>>();

  private readonly standard: ReadonlyMap<string, Served> = byName([
    new Implementation(Properties, {
      Get: (interface_, name, call) => this.withProperty(pathOf(call), interface_, name).get(name),
      GetAll: (interface_, call) => this.withInterface(pathOf(call), interface_).getAll(),
      Set: (interface_, name, value, call) => {
        const served = this.withProperty(pathOf(call), interface_, name);
        if (call instanceof IncomingCall) call.owner = served.owner;
        return served.set(name, value);
      },
    }),
    new Implementation(Introspectable, { Introspect: (call) => this.introspect(pathOf(call)) }),
    new Implementation(Peer, { Ping: () => undefined, GetMachineId: machineId }),
  ]);

  constructor(private readonly stream: MessageStream) {}

  get paths(): string[] {
    return [...this.objects.keys()];
  }

  /** @param implementations - A function is called when a client first uses the object. */
  export(path: string, implementations: Iterable<Served> | (() => Iterable<Served>)): ExportedObject {
    if (!isObjectPath(path)) throw new TypeError(`'${path}' is not a valid object path`);
    if (this.objects.has(path)) throw new Error(`there is already an object at ${path}`);
    const sink: SignalSink = (interface_, member, signature, body) => {
      this.stream.send({ type: MessageType.Signal, path, interface: interface_, member, signature, body });
    };
    let interfaces: Map<string, Served> | undefined;
    const get = (): Map<string, Served> => {
      if (interfaces) return interfaces;
      interfaces = byName(typeof implementations === 'function' ? implementations() : implementations);
      for (const each of interfaces.values()) each.sink = sink;
      return interfaces;
    };
    if (typeof implementations !== 'function') get();
    this.objects.set(path, get);

    return {
      add: (implementation) => {
        get().set(implementation.descriptor.name, implementation);
        implementation.sink = sink;
      },
      remove: () => {
        if (this.objects.get(path) !== get) return;
        this.objects.delete(path);
        for (const each of interfaces?.values() ?? []) each.sink = undefined;
      },
    };
  }

  dispatch(message: ReceivedMessage): void {
    const call = new IncomingCall(this.stream, message);
    const { path = '/', member = '', signature } = message;
    try {
      // An interface that is missing is UnknownMethod too, as with the C managers: Sugar survives no other error.
      const served = message.interface ? this.findInterface(path, message.interface) : this.withMethod(path, member);
      const method = served && methodOf(served, member);
      if (!method)
        throw standardError(
          'UnknownMethod',
          `${path} has no method ${[message.interface, member].filter(Boolean).join('.')}`,
        );
      if (signature !== method.inSignature) {
        throw standardError('InvalidArgs', `${member} takes '${method.inSignature}', not '${signature}'`);
      }
      call.owner = served.owner;
      call.run(method, served.handler(member));
    } catch (error) {
      call.fail(error);
    }
  }

  private interfacesAt(path: string): ReadonlyMap<string, Served> {
    const interfaces = this.objects.get(path)?.();
    if (!interfaces) throw standardError('UnknownObject', `there is no object at ${path}`);
    return interfaces;
  }

  private findInterface(path: string, name: string): Served | undefined {
    return this.standard.get(name) ?? this.interfacesAt(path).get(name);
  }

  private withInterface(path: string, name: string): Served {
    const served = this.findInterface(path, name);
    if (!served) throw standardError('UnknownInterface', `${path} has no interface ${name}`);
    return served;
  }

  /** A call need not name its interface. */
  private withMethod(path: string, member: string): Served | undefined {
    const candidates = [...(this.objects.get(path)?.().values() ?? []), ...this.standard.values()];
    return candidates.find((served) => methodOf(served, member));
  }

  /** Nor need Get and Set. */
  private withProperty(path: string, interface_: string, name: string): Served {
    if (interface_ !== '') return this.withInterface(path, interface_);
    const served = [...this.interfacesAt(path).values()].find((each) => name in each.descriptor.properties);
    if (!served) throw standardError('UnknownProperty', `${path} has no property ${name}`);
    return served;
  }

  private introspect(path: string): string {
    const prefix = path === '/' ? path : `${path}/`;
    const below = this.paths.filter((each) => each !== path && each.startsWith(prefix));
    const children = new Set(below.map((each) => each.slice(prefix.length).replace(/\/.*/, '')));
    const onlyAParent = !this.objects.has(path) && (children.size > 0 || path === '/');
    const served = onlyAParent ? [] : [...this.standard.values(), ...this.interfacesAt(path).values()];
    const descriptors = served.map((each) => each.descriptor);
    return introspectionXml(descriptors, children);
  }
}

function byName(implementations: Iterable<Served>): Map<string, Served> {
  return new Map(Array.from(implementations, (each) => [each.descriptor.name, each]));
}

function methodOf({ descriptor: { methods } }: Served, member: string): Method | undefined {
  return Object.hasOwn(methods, member) ? methods[member] : undefined;
}

function machineId(): string {
  const file = MACHINE_ID_FILES.find((each) => existsSync(each));
  if (file === undefined) throw standardError('Failed', 'this machine has no machine-id file');
  return readFileSync(file, 'ascii').trim();
}
