// Runs on a host, opens one socket there and hands it to the test. A socket stays in the network that it was made in.
const dgram = require('node:dgram');
const net = require('node:net');

const { kind, options } = JSON.parse(process.argv[2]);

const openers = {
  listen: (ready) => net.createServer().listen(options, ready),
  // Paused, so that nothing the peer sends is read here.
  dial: (ready) => new net.Socket().pause().connect(options, ready),
  udp: (ready) => dgram.createSocket({ type: options.type, reuseAddr: true }).bind(options, ready),
};

const socket = openers[kind](() => process.send({}, socket));
socket.on('error', ({ message, code }) => process.send({ error: { message, code } }));
process.on('disconnect', () => process.exit());
