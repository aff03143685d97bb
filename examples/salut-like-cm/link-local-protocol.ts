import { BaseProtocol, type ParameterValues } from 'telepathy-ts';
import { LinkLocalConnection } from './link-local-connection';
import { parameters, publishedName } from './parameters';

/** XEP-0174. An identifier is a service's instance name: any text may be one, and only a connection knows its case. */
export class LinkLocalProtocol extends BaseProtocol<typeof parameters> {
  readonly name = 'local-xmpp';
  readonly parameters = parameters;
  readonly connection = LinkLocalConnection;
  override readonly englishName = 'People Nearby';
  override readonly icon = 'im-local-xmpp';

  override identifyAccount(values: ParameterValues<typeof parameters>): string {
    return publishedName(values);
  }
}
