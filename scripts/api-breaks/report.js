const ts = require('typescript');

/**
 * The declarations of an API Extractor report. `declarations` has the statements for each name: overloads have several,
 * as does a value with a type of its name. `exports` gives the declared name for each exported one.
 */
function parseReport(markdown) {
  const code = /^```ts\n([^]*)^```/m.exec(markdown)?.[1];
  if (code === undefined) throw new Error('This is no API report: it has no block of TypeScript.');
  const file = ts.createSourceFile('report.d.ts', code, ts.ScriptTarget.Latest, true);
  const report = { code, imports: [], declarations: new Map(), exports: new Map() };
  for (const statement of file.statements) {
    if (ts.isImportDeclaration(statement)) {
      report.imports.push(statement.getText());
    } else if (ts.isExportDeclaration(statement)) {
      for (const { name, propertyName = name } of statement.exportClause.elements) {
        report.exports.set(name.text, propertyName.text);
      }
    } else {
      const name = nameOf(statement).text;
      report.declarations.set(name, [...(report.declarations.get(name) ?? []), statement]);
      if (hasModifier(statement, 'Export')) report.exports.set(name, name);
    }
  }
  return report;
}

function nameOf(statement) {
  return (ts.isVariableStatement(statement) ? statement.declarationList.declarations[0] : statement).name;
}

/** @param {keyof typeof ts.ModifierFlags} modifier */
function hasModifier(node, modifier) {
  return (ts.getCombinedModifierFlags(node) & ts.ModifierFlags[modifier]) !== 0;
}

function isSealed(node) {
  return node.getFullText().slice(0, node.getLeadingTriviaWidth()).includes('@sealed');
}

/** A member of a class that the author writes and the framework uses. */
function isHook(member) {
  return hasModifier(member, 'Abstract') || (ts.isMethodDeclaration(member) && member.questionToken !== undefined);
}

/** A class is there to be subclassed if it is abstract or declares something for subclasses alone. */
function isSubclassed(node) {
  if (!ts.isClassDeclaration(node) || isSealed(node)) return false;
  return hasModifier(node, 'Abstract') || node.members.some((member) => hasModifier(member, 'Protected'));
}

module.exports = { hasModifier, isHook, isSealed, isSubclassed, nameOf, parseReport };
