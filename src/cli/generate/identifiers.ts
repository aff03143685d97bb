const RESERVED = new Set(
  `break case catch class const continue debugger default delete do else enum export extends false finally for function
   if import in instanceof interface new null return super switch this throw true try typeof var void while
   with`.split(/\s+/),
);

/** `Channel_Chat_State` becomes `ChannelChatState`. */
export function pascalCase(name: string): string {
  const joined = name.replace(/(?:^|[_ ]+)(.?)/g, (_, letter: string) => letter.toUpperCase());
  return /^[A-Za-z]/.test(joined) ? joined : `_${joined}`;
}

/** `Message_ID` becomes `messageId`, and `URI` becomes `uri`. */
export function camelCase(name: string): string {
  const pascal = pascalCase(name.includes('_') || name === name.toUpperCase() ? name.toLowerCase() : name);
  const camel = pascal.replace(/^[A-Z]+(?=s$)|^./, (head) => head.toLowerCase());
  return RESERVED.has(camel) ? `${camel}_` : camel;
}

/** `Channel_Type_Text` and `ChannelTypeText` become `channel-type-text`. */
export function kebabCase(name: string): string {
  const words = name.includes('_') ? name : name.replace(/(?<=[a-z])(?=[A-Z])/g, '_');
  return words.replace(/[^A-Za-z\d]+/g, '-').toLowerCase();
}
