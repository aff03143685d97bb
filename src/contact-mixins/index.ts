export { RenamingMixin } from './renaming-mixin';
export type { RenamingOptions } from './renaming-mixin';
export { AliasMixin } from './alias-mixin';
export type { AliasOptions } from './alias-mixin';
export { AvatarsMixin } from './avatars-mixin';
export type { AvatarsOptions, IdentifiedAvatar } from './avatars-mixin';
export type { ClientCapabilities } from './capabilities';
export { ContactBlockingMixin } from './contact-blocking-mixin';
export type {
  ContactBlockingFollower,
  ContactBlockingOptions,
  ContactBlockingRequests,
} from './contact-blocking-mixin';
export { ContactCapabilitiesMixin } from './contact-capabilities-mixin';
export type { ContactCapabilitiesOptions } from './contact-capabilities-mixin';
export { ContactGroupsMixin } from './contact-groups-mixin';
export type { ContactGroupsEditor, ContactGroupsOptions } from './contact-groups-options';
export { ContactInfoMixin } from './contact-info-mixin';
export type { ContactInfoOptions } from './contact-info-mixin';
export { ContactListMixin } from './contact-list-mixin';
export type { ContactListFollower, ContactListRequests } from './contact-list-follower';
export type { Subscriptions } from './subscriptions';
export type { ContactListEditor, ContactListOptions } from './contact-list-options';
export type { SupportedInfoField } from './info-fields';
export { PresenceMixin } from './presence-mixin';
export type { PresenceOptions } from './presence-mixin';
