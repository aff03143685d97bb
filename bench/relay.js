// The yardstick for file transfer: pipes each connection that arrives at one place to another, and does nothing else.
const { connect, createServer } = require('node:net');

const [from, to] = process.argv.slice(2).map((place) => JSON.parse(place));
createServer((socket) => socket.pipe(connect(to))).listen(from, () => console.log('listening'));
