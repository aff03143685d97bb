// Runs the back end that its argument describes. Each line of input is an operation, and each line of output a report.
require('tsx/cjs');
const { createInterface } = require('node:readline');
const { deserialize, serialize } = require('node:v8');
const { openDnsSd } = require('../../../../examples/salut-like-cm/dns-sd/open-dns-sd');

const dnsSd = openDnsSd(JSON.parse(process.argv[2]));
const controllers = new Map();
const publications = new Map();

function run(id, operation, args) {
  const report = (value) => console.log(serialize([id, value]).toString('base64'));
  const { signal } = controllers.set(id, new AbortController()).get(id);
  const [first, second] = args;
  const operations = {
    browse() {
      const listener = { added: (added) => report({ added }), removed: (removed) => report({ removed }) };
      dnsSd.browse(first, listener, signal);
    },
    resolve: () => dnsSd.resolve(first, report, signal),
    lookUp: () => dnsSd.lookUp(first, second, (addresses) => report({ addresses }), signal),
    locate: () => dnsSd.locate(first, second, report, signal),
    share: () => dnsSd.share(first, signal),
    fetch: async () => report({ data: await dnsSd.fetchAttachment(first, (data) => data.length === second, signal) }),
    async publish() {
      const name = (attempt) => (attempt === 1 ? first.name : `${first.name}-${attempt}`);
      const publication = await dnsSd.publish({ ...first, name, renamed: (name) => report({ name }) }, signal);
      publications.set(id, publication);
      report({ name: publication.name });
    },
    update: () => publications.get(first).update(second),
    attach: () => publications.get(first).setAttachment(second),
    abort: () => controllers.get(first).abort(),
  };
  Promise.resolve()
    .then(operations[operation])
    .catch((error) => report({ error: error.message }));
}

createInterface(process.stdin)
  .on('line', (line) => run(...deserialize(Buffer.from(line, 'base64'))))
  .on('close', () => dnsSd.close());
