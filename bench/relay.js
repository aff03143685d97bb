// The yardstick for file transfer: pipes each connection that arrives at one place to another, and does nothing else.
// A place that has a `key` and a `cert` is reached over TLS.
const net = require('node:net');
const tls = require('node:tls');

const [from, to] = process.argv.slice(2).map((place) => JSON.parse(place));
const transportOf = (place) => (place.key ? tls : net);
transportOf(from)
  .createServer(from, (socket) => socket.pipe(transportOf(to).connect(to)))
  .listen(from, () => console.log('listening'));
