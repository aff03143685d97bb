export { RoomConfigMixin } from './room-config-mixin';
export type { RoomConfigOptions } from './room-config-mixin';
