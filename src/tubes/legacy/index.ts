export { LegacyTubesMixin } from './legacy-tubes-mixin';
export type { LegacyTubesOptions } from './legacy-tubes-mixin';
