const ts = require('typescript');
const { Comparison } = require('./comparison');
const { findDirections, isType } = require('./directions');
const { isSealed, parseReport } = require('./report');
const { Trial } = require('./trial');

/** How today's API report would break a program that was written against the released one, a line for each way. */
function findBreaks(releasedMarkdown, todayMarkdown) {
  const released = parseReport(releasedMarkdown);
  const today = parseReport(todayMarkdown);
  const breaks = [...released.exports.keys()]
    .filter((name) => !today.exports.has(name))
    .map((name) => `${name} is gone`);

  const textOf = (report, name) =>
    report.declarations
      .get(name)
      .map((node) => isSealed(node) + node.getText())
      .join();
  const changed = [...released.declarations.keys()].filter(
    (name) => today.declarations.has(name) && textOf(released, name) !== textOf(today, name),
  );
  if (changed.length === 0) return breaks;

  const trial = new Trial(released, today, changed);
  const directions = findDirections(released);
  for (const name of changed) {
    for (const node of trial.released(name)) breaks.push(...compare(trial, name, node, directions.get(name)));
  }
  return [...new Set([...breaks, ...trial.verdicts()])];
}

function compare(trial, name, released, directions) {
  const comparison = new Comparison(trial, name, released);
  const today = trial.today(name).filter(({ kind }) => kind === released.kind);
  if (isType(released)) comparison.type(directions);
  else if (ts.isVariableStatement(released)) comparison.variable();
  else if (today.length === 0) return [`${name} has become another kind of declaration`];
  else if (ts.isFunctionDeclaration(released)) comparison.function(today);
  else if (ts.isEnumDeclaration(released)) comparison.enum(today[0]);
  else if (ts.isClassDeclaration(released)) comparison.class(today[0]);
  else throw new Error(`Cannot compare ${name}, which is a ${ts.SyntaxKind[released.kind]}.`);
  return comparison.breaks;
}

module.exports = { findBreaks };
