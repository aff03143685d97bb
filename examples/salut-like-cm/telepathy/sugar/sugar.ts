import { busOf, Lifetime, type BaseConnection, type ConnectionMixin } from 'telepathy-ts';
import { SELF } from '../../activities/neighbourhood';
import type { Network } from '../../network/network';
import type { RoomManager } from '../rooms/room-manager';
import { ActivityPropertiesMixin } from './activity-properties-mixin';
import { BuddyInfoMixin } from './buddy-info-mixin';
import { watchProgram } from './watch-program';

/** What the Sugar desktop needs of a connection beyond Telepathy's own interfaces. */
export class Sugar {
  private readonly buddies = new BuddyInfoMixin();
  private readonly properties = new ActivityPropertiesMixin();
  /** By room, for each activity that the user is in. */
  private readonly watches = new Map<string, Lifetime>();

  constructor(
    private readonly connection: BaseConnection,
    private readonly rooms: RoomManager,
  ) {}

  /** For the connection to `use`. */
  get mixins(): ConnectionMixin[] {
    return [this.buddies, this.properties];
  }

  /** Call it before joining the network. */
  start(network: Network): void {
    const { neighbourhood } = network.activities;
    this.buddies.start(network);
    this.properties.start(network.activities);
    neighbourhood.watch({
      listed: (member) => member === SELF && this.watchPrograms(neighbourhood.activitiesOf(SELF)),
    });
  }

  /** Nobody closes the room of a program that has crashed, and the user would stay in its activity for good. */
  private watchPrograms(activities: readonly { id: string; room: string }[]): void {
    for (const [room, watch] of this.watches) {
      if (activities.some((activity) => activity.room === room)) continue;
      watch.abort();
      this.watches.delete(room);
    }
    for (const { id, room } of activities) {
      if (this.watches.has(room)) continue;
      const watch = new Lifetime(this.connection.signal);
      this.watches.set(room, watch);
      watchProgram(busOf(this.connection), id, () => void this.rooms.lookUp(room)?.close(), watch.signal);
    }
  }
}
