import { createHash, randomBytes } from 'node:crypto';
import { createServer } from 'node:http';
import { resolve } from 'node:path';
import { useLan } from '../../client/dispatch/desktop';

const CHAT = [process.execPath, resolve('dist/src/cli/main.js'), 'chat'];
const PAGE = randomBytes(5_000_000);
/** Fetches six at once, as a browser does, and prints the digests. */
const BROWSER = `
  for (let i = 0; i < 6; i++) {
    fetch(process.argv[1])
      .then((response) => response.arrayBuffer())
      .then((page) => console.log(require('node:crypto').createHash('sha256').update(Buffer.from(page)).digest('hex')));
  }`;

const lan = useLan();

test.each([
  ['a person', '', 'bob@two ', '127.0.0.1'],
  ['a room', '/join lounge\n', '', '::1'],
])(
  'a web server is shared with %s on another host',
  async (_, prelude, id, address) => {
    const [one, two] = await Promise.all([lan().addHost('one'), lan().addHost('two')]);
    const web = createServer((_request, response) => response.end(PAGE));
    (await one.listen(3000, address)).on('connection', (socket) => web.emit('connection', socket));
    const [ada, bob] = [one.start([...CHAT, 'published-name=ada']), two.start([...CHAT, 'published-name=bob'])];
    ada.write(`${prelude}/share ${id}3000\n`);
    await ada.waitFor('Sharing port 3000');
    bob.write(`${prelude}/accept ada@one\n`);
    await bob.waitFor(/http:\S+\//);

    const digests = await two.run([process.execPath, '-e', BROWSER, /http:\S+/.exec(bob.stdout)![0]]);
    expect(digests).toBe(`${createHash('sha256').update(PAGE).digest('hex')}\n`.repeat(6));
    ada.write('/cancel\n');
    expect(await ada.output()).toMatch(/bob@two connected to port 3000[^]*Stopped sharing/);
    expect(await bob.output()).toContain('No longer shared: port 3000 of ada@one');
  },
  30_000,
);
