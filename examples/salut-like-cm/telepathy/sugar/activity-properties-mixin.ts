import { ConnectionMixin, TelepathyError, type Handle, type Implementation } from 'telepathy-ts';
import { Variant, type VariantMap } from 'telepathy-ts/spec';
import type { Activities } from '../../activities/activities';
import {
  COLOR_RULE,
  describe,
  isColor,
  sameDescription,
  UNDESCRIBED,
  type Activity,
  type Description,
} from '../../activities/activity';
import { valuesOf } from '../../activities/activity-stanzas';
import { withTelepathyErrors } from '../telepathy-error-of';
import { checkProperties } from './check-properties';
import { ActivityProperties } from './generated';

const SIGNATURES = { type: 's', name: 's', color: 's', tags: 's', private: 'b' };

/** Shows Sugar what each activity is, and lets it describe those that the user is in. */
export class ActivityPropertiesMixin extends ConnectionMixin {
  private started?: Activities;

  private readonly dbus: Implementation<typeof ActivityProperties> = this.implement(ActivityProperties, {
    SetProperties: (room, properties) => {
      const change = (present: Description): Description => merge(present, properties);
      withTelepathyErrors(() => this.activities.describe(this.roomOf(room), change));
    },
    GetProperties: (room) => {
      const activity = this.activities.neighbourhood.inRoom(this.roomOf(room));
      if (!activity) throw new TelepathyError('NotAvailable', `${this.roomOf(room)} has no activity`);
      return propertiesOf(activity);
    },
    GetActivity: (id) => {
      // Sugar asks whenever an activity starts, and gives up on any other error. So Disconnected is no answer.
      const activity = this.started?.neighbourhood.withId(id);
      if (!activity) throw new TelepathyError('NotAvailable', `the activity ${id} is not shared`);
      return this.connection.roomHandles.ensure(activity.room);
    },
  });

  start(activities: Activities): void {
    this.started = activities;
    activities.neighbourhood.watch({ described: (activity) => this.show(activity) });
  }

  private get activities(): Activities {
    this.connection.checkConnected();
    if (!this.started) throw new TelepathyError('Disconnected', 'the connection is not up');
    return this.started;
  }

  private show(activity: Activity): void {
    if (sameDescription(activity, UNDESCRIBED)) return;
    this.dbus.emit(
      'ActivityPropertiesChanged',
      this.connection.roomHandles.ensure(activity.room),
      propertiesOf(activity),
    );
  }

  private roomOf(room: Handle): string {
    return this.connection.roomHandles.inspect(room);
  }
}

/** Sugar takes no properties at all, but not some without a name. */
function propertiesOf(activity: Activity): VariantMap {
  if (sameDescription(activity, UNDESCRIBED)) return {};
  return { ...(activity.type && { name: new Variant('s', '') }), ...valuesOf(activity) };
}

/** @throws InvalidArgument for a property that is unknown or not valid. */
function merge(present: Description, changes: VariantMap): Description {
  checkProperties(changes, SIGNATURES);
  const color = changes.color?.value as string | undefined;
  if (color !== undefined && !isColor(color)) throw new TelepathyError('InvalidArgument', COLOR_RULE);
  const isPrivate = (changes.private?.value as boolean | undefined) ?? present.private;
  return describe((property) => (changes[property]?.value as string | undefined) ?? present[property], isPrivate);
}
