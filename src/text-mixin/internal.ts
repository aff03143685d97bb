/** How the SMS mixin reaches what a TextMixin can send. */
export const support = Symbol('support');
