import { BaseConnection, PasswordPromptMixin, TelepathyError } from '../../../src';
import { useServices } from '../../support/service';
import { useChats } from './chats';

class Locked extends BaseConnection {
  readonly passwords = this.use(new PasswordPromptMixin());

  protected async connect() {
    function logIn(password: string) {
      if (password !== 'sésame') throw new TelepathyError('AuthenticationFailed', 'wrong password');
    }
    await this.passwords.ask({ username: 'ada\u001b]0;', canTryAgain: true, logIn });
    return { selfId: 'ada' };
  }
}

const services = useServices();
const chats = useChats();

async function start(how: 'piped' | 'inTerminal') {
  const { manager, address } = (await services.request(Locked)).service;
  return chats[how](address, ['--cm', manager.name, 'account=ada']);
}

test('a password is asked for until it is right, and is never shown', async () => {
  const chat = await start('inTerminal');
  await chat.waitFor('Password for ada\ufffd]0;: ');
  chat.write('barley\r');
  await chat.waitFor(/Not logged in: wrong password[^]*Password for/);
  chat.write('sésamx\u007fe\r');
  await chat.waitFor(/Online as ada[^]*> /);
  chat.write('/nick\r');
  await chat.waitFor('You are ada');
  expect(chat.log).not.toMatch(/barley|sésam/);
});

test('Ctrl-C at the prompt leaves', async () => {
  const chat = await start('inTerminal');
  await chat.waitFor('Password for');
  chat.write('\u0003');
  await chat.exited;
  expect(chat.log).toContain('no password was given');
});

test('a script is told what it lacks', async () => {
  const chat = await start('piped');
  await chat.exited;
  expect(chat.log).toContain('a password is needed: run chat on a terminal');
});
