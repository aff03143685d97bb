const { relative, sep } = require('node:path');
const { getJSDocTags } = require('typescript');
const { ROOT } = require('./run-step');

/** Such as `src/text-mixin`. */
const folderOf = (file) => relative(ROOT, file).split(sep).slice(0, 2).join('/');

const isInternal = (declaration) => getJSDocTags(declaration).some(({ tagName }) => tagName.text === 'internal');

/** An ESLint rule: a member marked `@internal` is missing from the published types, so only its own folder may use it. */
module.exports = {
  meta: {
    type: 'problem',
    messages: { foreign: "'{{name}}' is internal to {{folder}}, so an author could not use it." },
  },
  create(context) {
    const services = context.sourceCode.parserServices;
    const check = (node, symbol) => {
      const folder = symbol?.declarations?.filter(isInternal).map((each) => folderOf(each.getSourceFile().fileName))[0];
      if (folder && folder !== folderOf(context.filename))
        context.report({ node, messageId: 'foreign', data: { name: symbol.name, folder } });
    };
    return {
      MemberExpression: ({ property }) => check(property, services.getSymbolAtLocation(property)),
      'ObjectPattern > Property[computed=false][key.type="Identifier"]': ({ key, parent }) =>
        check(key, services.getTypeAtLocation(parent).getProperty(key.name)),
    };
  },
};
