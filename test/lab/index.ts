export { Avahi } from './avahi';
export { AvahiBrowser, type ResolvedService } from './avahi-browser';
export { AvahiService, type ServiceDescription, type Txt } from './avahi-service';
export { describeWithPeers } from './describe-with-peers';
export { Host, type HostOptions } from './host';
export { Lan } from './lan';
export { Link } from './link';
export { Program, type ProgramOptions } from './program';
export { waitUntil } from './wait-until';
