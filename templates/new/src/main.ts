import { runConnectionManager } from 'telepathy-ts';
import { Manager } from './manager';

void runConnectionManager(new Manager());
