export { Lifetime, onAbort } from './lifetime/lifetime';
export { Logger, messageOf } from './log/logger';
