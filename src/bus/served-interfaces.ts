import { onAbort } from '../lifetime/lifetime';
import type { Served } from './implementation';
import type { ExportedObject, ObjectTree } from './object-tree';

interface Entry {
  readonly object: ExportedObject;
  readonly interfaces: readonly Served[];
}

/** Interfaces that come and go one by one. An object is on the bus for as long as it has any. */
export class ServedInterfaces {
  private readonly entries = new Map<string, Entry>();

  constructor(private readonly objects: ObjectTree) {}

  add(path: string, served: Served, until: AbortSignal | undefined): void {
    const { name } = served.descriptor;
    const present = (): readonly Served[] => this.entries.get(path)?.interfaces ?? [];
    if (present().some(({ descriptor }) => descriptor.name === name)) throw new Error(`${path} already has ${name}`);
    served.owner = until;
    this.put(path, [...present(), served]);
    onAbort(until, () => {
      const others = present().filter((each) => each !== served);
      this.put(path, others);
    });
  }

  private put(path: string, interfaces: readonly Served[]): void {
    this.entries.get(path)?.object.remove();
    if (interfaces.length === 0) this.entries.delete(path);
    else this.entries.set(path, { object: this.objects.export(path, interfaces), interfaces });
  }
}
