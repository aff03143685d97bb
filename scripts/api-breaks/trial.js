const { join } = require('node:path');
const ts = require('typescript');
const { nameOf } = require('./report');

/** It is never written. From here the compiler finds Node's types. */
const FILE = join(__dirname, 'trial.ts');
const PREFIX = 'Released_';
const OPTIONS = {
  strict: true,
  noErrorTruncation: true,
  target: ts.ScriptTarget.ES2023,
  module: ts.ModuleKind.Node20,
  lib: ['lib.es2023.d.ts'],
  types: ['node'],
  typeRoots: [join(__dirname, '../../node_modules/@types')],
};

/** The compiler lets a method's parameters vary either way, and a function type's only the safe way. */
const TOOLS = `
type $Strict<F> = F extends (...args: infer A) => infer R ? (...args: A) => R : F;
type $Member<T, K> = T extends unknown ? (K extends keyof T ? T[K] : undefined) : never;
type $Keys<T> = T extends unknown ? keyof T : never;
`;

const libraries = new Map();

function compile(code) {
  const host = ts.createCompilerHost(OPTIONS);
  const read = host.getSourceFile;
  host.getSourceFile = (name, version) => {
    if (name === FILE) return ts.createSourceFile(name, code, version, true);
    if (!libraries.has(name)) libraries.set(name, read(name, version));
    return libraries.get(name);
  };
  const program = ts.createProgram([FILE], OPTIONS, host);
  return { program, file: program.getSourceFile(FILE) };
}

/**
 * Puts released declarations before the compiler, in one module with today's. Only their own names are changed, so the
 * types that they mention are today's, as they are in an author's program. Each is thus judged alone, and a break is
 * reported where it is and not in everything that mentions it.
 */
class Trial {
  #code;
  #claims = [];

  /** @param {string[]} names - The released declarations to judge. */
  constructor(released, today, names) {
    const renamed = names.flatMap((name) => released.declarations.get(name)).map(rename);
    // A type that was never exported may go or change its name. Whatever mentioned it is judged by its structure.
    const gone = [...released.declarations].filter(([name]) => !today.declarations.has(name));
    const kept = gone.flatMap(([, nodes]) => nodes.map((node) => node.getText()));
    const imports = released.imports.filter((line) => !today.imports.includes(line));
    this.#code = `declare module 'trial' {\n${[today.code, ...imports, ...kept, ...renamed, TOOLS].join('\n')}\n`;

    const { program, file } = compile(`${this.#code}}`);
    this.checker = program.getTypeChecker();
    this.statements = file.statements[0].body.statements.filter((node) => node.name || ts.isVariableStatement(node));
  }

  today(name) {
    return this.statements.filter((node) => nameOf(node).text === name);
  }

  released(name) {
    return this.today(PREFIX + name);
  }

  /** Notes that the type `source` must be assignable to `target`, for any type arguments that `generics` allows. */
  claim(complaint, generics, source, target) {
    const code = `type $Claim${this.#claims.length}${generics} = $Assign<(${source}), (${target})>;\n`;
    this.#claims.push({ complaint, code });
  }

  /** The complaints of the claims that do not hold, each with the compiler's reason. */
  verdicts() {
    let code = `${this.#code}type $Assign<Source extends Target, Target> = Source;\n`;
    const starts = this.#claims.map((claim) => (code += claim.code).length - claim.code.length);
    const { program, file } = compile(`${code}}`);
    const [unreadable] = program.getSyntacticDiagnostics(file);
    if (unreadable) throw new Error(`Cannot compare the APIs: ${reasonOf(unreadable)}`);

    const failed = new Map();
    for (const diagnostic of program.getSemanticDiagnostics(file)) {
      const claim = this.#claims[starts.findLastIndex((start) => start <= diagnostic.start)];
      if (claim && !failed.has(claim.complaint)) failed.set(claim.complaint, reasonOf(diagnostic));
    }
    return [...failed].map(([complaint, reason]) => `${complaint}: ${reason}`);
  }
}

function rename(node) {
  const at = nameOf(node).getStart() - node.getFullStart();
  return node.getFullText().slice(0, at) + PREFIX + node.getFullText().slice(at);
}

/** The last line is the most exact. */
function reasonOf({ messageText }) {
  return ts.flattenDiagnosticMessageText(messageText, '\n').split('\n').at(-1).trim();
}

module.exports = { PREFIX, Trial };
