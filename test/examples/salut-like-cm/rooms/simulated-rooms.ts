import type { Group } from '../../../../examples/salut-like-cm/rooms/group';
import type { OpenGroupSocket } from '../../../../examples/salut-like-cm/rooms/group-socket';
import { RoomDirectory } from '../../../../examples/salut-like-cm/rooms/room-directory';
import { Rooms } from '../../../../examples/salut-like-cm/rooms/rooms';
import { SimulatedHost, SimulatedLan } from '../dns-sd/simulated-lan';
import { SimulatedClock } from '../scheduling/simulated-clock';

interface Socket {
  readonly host: string;
  readonly group: string;
  received(datagram: Buffer): void;
}

/** Hosts with real DNS-SD and real Clique on one simulated link. */
export class SimulatedRooms {
  readonly clock = new SimulatedClock();
  readonly lan = new SimulatedLan(this.clock);
  readonly sockets = new Set<Socket>();
  private hosts = 0;

  addHost(ownName: string, busyPorts: number[] = []) {
    const host = new SimulatedHost(this.clock);
    host.plug(this.lan, `10.0.0.${++this.hosts}`);
    const directory = new RoomDirectory(host.dnsSd);
    const rooms = new Rooms({ directory, clock: this.clock, openSocket: this.opener(ownName, busyPorts) });

    const enter = (name: string, group?: Group) => {
      const seen = {
        entered: false,
        members: new Set<string>(),
        messages: [] as string[],
        settings: {} as Record<string, string>,
        failure: '',
      };
      const room = rooms.enter({
        name,
        ownName,
        group,
        listener: {
          entered: () => (seen.entered = true),
          joined: (names) => names.forEach((each) => seen.members.add(each)),
          left: (names) => names.forEach((each) => seen.members.delete(each)),
          message: (sender, { text }) => seen.messages.push(`${sender}: ${text}`),
          changed: (settings) => settings.forEach((each) => (seen.settings[each.name] = each.value)),
          failed: ({ message }) => (seen.failure = message),
        },
      });
      const set: typeof room.set = (values) => {
        const edits = room.set(values);
        for (const edit of edits) seen.settings[edit.name] = edit.value;
        return edits;
      };
      return Object.assign(seen, { room, set, say: (text: string) => room.say({ kind: 'normal', text }) });
    };
    return { dnsSd: host.dnsSd, directory, rooms, enter };
  }

  run(seconds: number) {
    return this.clock.advanceAsync(seconds * 1000);
  }

  private opener(host: string, busyPorts: number[]): OpenGroupSocket {
    return async ({ address, port }, received) => {
      if (busyPorts.includes(port)) throw new Error('EADDRINUSE');
      const socket = { host, group: `${address}:${port}`, received };
      const hears = (other: Socket) => other.group === socket.group && (!this.lan.partitioned || other.host === host);
      this.sockets.add(socket);
      return {
        send: (datagram) =>
          void this.clock.after(1, () => [...this.sockets].filter(hears).forEach((each) => each.received(datagram))),
        close: async () => void this.sockets.delete(socket),
      };
    };
  }
}
