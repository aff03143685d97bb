// Makes built modules load each import when it is first used, so that a daemon pays only for the mixins, descriptors and
// libraries that it needs, and only when it needs them. This is what `import defer` will do once Node has it.
// It follows that no module may rely on another having been loaded for its side effects.
const { readFileSync, writeFileSync } = require('node:fs');

// It lands in the scope of the module, which may have a `Proxy` or a `defer` of its own.
const DEFER = `
function __defer(load) {
  return new globalThis.Proxy({}, { get: (_, name) => load()[name] });
}
`;

// tsc writes one such line for each import and re-export, and reads every name through the variable.
const EAGER = /^(?:const|var) (\w+_\d+) = (require\("[^"]+"\));$/gm;

/** The first use replaces the stand-in with the module itself, so later ones cost nothing. Safe to repeat. */
function deferImports(file) {
  const code = readFileSync(file, 'utf8');
  const deferred = code.replace(EAGER, 'var $1 = __defer(() => ($1 = $2));');
  if (deferred !== code) writeFileSync(file, deferred + DEFER);
}

module.exports = { deferImports };
