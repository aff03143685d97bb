export { describeChange } from './group-change';
export type { ChangeDetails, GroupChange } from './group-change';
export { GroupMixin } from './group-mixin';
export type { GroupAction, GroupOptions } from './group-options';
