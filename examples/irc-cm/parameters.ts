import { nonEmpty, nonZero, param } from 'telepathy-ts';
import { checkNick, checkWord } from './names';

function oneLine(text: string): string {
  if (/[\r\n]/.test(text)) throw new Error('it must be one line');
  return text;
}

/** Idle's parameters, so that its accounts work unchanged, and `use-sasl`. */
export const parameters = {
  account: param.string({ required: true, filter: checkNick }),
  server: param.string({ required: true, filter: nonEmpty }),
  port: param.uint16({ default: 6667, filter: nonZero }),
  fullname: param.string({ filter: oneLine }),
  username: param.string({ filter: checkWord }),
  password: param.string({ secret: true, filter: oneLine }),
  charset: param.string({ default: 'UTF-8' }),
  'keepalive-interval': param.uint32({ default: 30 }),
  'quit-message': param.string(),
  'use-ssl': param.boolean({ default: false }),
  'password-prompt': param.boolean({ default: false }),
  'use-sasl': param.boolean({ default: true }),
};
