/** Preloaded into the daemon under soak. At each SIGUSR2 it prints what the process holds, as a line of JSON. */
const { readdirSync } = require('node:fs');
const { json } = require('node:stream/consumers');
const { getHeapSnapshot } = require('node:v8');

/**
 * The bytes that survive a full collection, those of Buffers included. Compiled code is counted apart: it grows with
 * how hot a function has been, whether anything leaks or not, and only a snapshot tells it from the rest of the heap.
 */
async function liveBytes() {
  const { snapshot, nodes } = await json(getHeapSnapshot());
  const { node_fields: fields, node_types: types } = snapshot.meta;
  const [type, size] = [fields.indexOf('type'), fields.indexOf('self_size')];
  const bytes = { heap: 0, code: 0 };
  for (let node = 0; node < nodes.length; node += fields.length) {
    bytes[types[type][nodes[node + type]] === 'code' ? 'code' : 'heap'] += nodes[node + size];
  }
  return bytes;
}

process.on('SIGUSR2', async () => {
  console.log(JSON.stringify({ ...(await liveBytes()), descriptors: readdirSync('/proc/self/fd').length }));
});
