// Publishes NAME on PORT and prints what it sees, as lines of JSON. Each line of input is a new TXT record.
require('tsx/cjs');
const { createInterface } = require('node:readline');
const { openDnsSd } = require('../../../../examples/salut-like-cm/dns-sd/open-dns-sd');
const { advertisement, watchRoster } = require('./roster');

async function main(name, port) {
  const print = (event) => console.log(JSON.stringify(event));
  const dnsSd = openDnsSd();
  watchRoster(dnsSd, (key, sighting) => print({ key, sighting }));
  const publication = await dnsSd.publish(advertisement(name, Number(port)), new AbortController().signal);
  print({ published: publication.name });
  for await (const line of createInterface(process.stdin))
    publication.update(new Map(Object.entries(JSON.parse(line))));
  await dnsSd.close();
}

void main(...process.argv.slice(2));
