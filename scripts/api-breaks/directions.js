const ts = require('typescript');
const { isHook } = require('./report');

const OPPOSITE = { in: 'out', out: 'in' };

/**
 * Which way the values of each interface and alias travel: `in` from authors, as options do, `out` to them, as results
 * do, or both. What comes in may only be widened, and what goes out only be made more exact.
 * @returns {Map<string, Set<'in' | 'out'>>}
 */
function findDirections({ declarations }) {
  const statements = [...declarations.values()].flat();
  const types = new Map(statements.filter(isType).map((node) => [node.name.text, node]));
  const directions = new Map([...types.keys()].map((name) => [name, new Set()]));

  function reach(name, direction) {
    if (!types.has(name) || directions.get(name).has(direction)) return;
    directions.get(name).add(direction);
    visit(types.get(name), direction);
  }

  function visit(node, direction) {
    if (ts.isTypeReferenceNode(node)) reach(node.typeName.getText(), direction);
    if (ts.isExpressionWithTypeArguments(node)) reach(node.expression.getText(), direction);
    const turns = ts.isParameter(node) || (ts.isClassDeclaration(node.parent) && isHook(node));
    const inner = ts.isTypeParameterDeclaration(node) ? 'in' : turns ? OPPOSITE[direction] : direction;
    ts.forEachChild(node, (child) => visit(child, inner));
  }

  for (const node of statements) if (!isType(node)) visit(node, 'out');
  // Nothing says what authors do with the rest.
  const unused = [...types.keys()].filter((name) => directions.get(name).size === 0);
  for (const name of unused) for (const direction of ['in', 'out']) reach(name, direction);
  return directions;
}

function isType(node) {
  return ts.isInterfaceDeclaration(node) || ts.isTypeAliasDeclaration(node);
}

module.exports = { findDirections, isType };
