import { BaseConnectionManager, BaseProtocol } from 'telepathy-ts';
import { Connection, parameters } from './connection';

class Protocol extends BaseProtocol<typeof parameters> {
  readonly name = '{{protocol}}';
  readonly parameters = parameters;
  readonly connection = Connection;
}

export class Manager extends BaseConnectionManager {
  readonly name = '{{manager}}';
  readonly protocols = [new Protocol()];
}
