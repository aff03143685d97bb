import { decodeXml } from '../../src/manager-file/decode-text';

const xml = (encoding: string) => `<?xml version="1.0" encoding='${encoding}'?>\n<a>José</a>`;

test.each([
  ['windows-1252', 'latin1', ''],
  ['ISO-8859-1', 'latin1', ''],
  ['utf-16', 'utf8', ''],
  ['UTF-16', 'utf16le', '\ufeff'],
  ['ISO-8859-1', 'utf8', '\ufeff'],
] as const)('XML that declares %s and is saved as %s', (declared, actual, mark) => {
  expect(decodeXml(Buffer.from(mark + xml(declared), actual), 'a.xml')).toBe(xml(declared));
});

test('a wrong or unknown declaration names the line', () => {
  expect(() => decodeXml(Buffer.from(xml('UTF-8'), 'latin1'), 'a.xml')).toThrow('a.xml:2: this is not UTF-8');
  expect(() => decodeXml(Buffer.from(xml('runes')), 'a.xml')).toThrow("a.xml:1: the encoding 'runes' is not known");
});
