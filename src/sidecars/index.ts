export { SidecarsMixin } from './sidecars-mixin';
export type { SidecarBuilders } from './sidecars-mixin';
