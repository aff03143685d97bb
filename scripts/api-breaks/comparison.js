const ts = require('typescript');
const { hasModifier, isHook, isSealed, isSubclassed } = require('./report');
const { PREFIX } = require('./trial');

const isOptional = (symbol) => (symbol.flags & ts.SymbolFlags.Optional) !== 0;
const isMethod = (node) => ts.isMethodDeclaration(node) || ts.isMethodSignature(node);
const isWithin = (node, ancestor) => ts.findAncestor(node, (each) => each === ancestor) !== undefined;
const textOf = (nodes) => nodes.map((node) => node.getText()).join('\n');
const angled = (items) => (items.length > 0 ? `<${items.join(', ')}>` : '');

function isWritable({ declarations }) {
  return declarations.some(
    (node) => ts.isSetAccessor(node) || (ts.isPropertyDeclaration(node) && !hasModifier(node, 'Readonly')),
  );
}

function mostArguments(signatures) {
  const count = ({ parameters }) => (parameters.some((each) => each.dotDotDotToken) ? Infinity : parameters.length);
  return Math.max(0, ...signatures.filter(ts.isFunctionLike).map(count));
}

/** Compares one released declaration with today's. What is not a matter of types goes into `breaks`. */
class Comparison {
  breaks = [];

  constructor(trial, name, released) {
    Object.assign(this, { trial, name, released, checker: trial.checker });
    const parameters = (!ts.isFunctionDeclaration(released) && released.typeParameters) || [];
    const names = parameters.map((each) => each.name.text);
    this.generics = angled(parameters.map((each) => each.getText()));
    this.todayType = name + angled(names);
    this.releasedType = PREFIX + this.todayType;
    this.shortestType = name + angled(names.filter((_, index) => !parameters[index].default));
  }

  variable() {
    this.#claim(`${this.name} is not what it was`, `typeof ${this.name}`, `typeof ${PREFIX}${this.name}`);
  }

  function(today) {
    this.#calls(this.name, `typeof ${this.name}`, [this.released], today);
  }

  enum(today) {
    const valueOf = (member) => this.checker.getConstantValue(member);
    const values = new Map(today.members.map((member) => [member.name.getText(), valueOf(member)]));
    for (const member of this.released.members) {
      const key = member.name.getText();
      if (!values.has(key)) this.breaks.push(`${this.name}.${key} is gone`);
      else if (values.get(key) !== valueOf(member)) this.breaks.push(`${this.name}.${key} has another value`);
    }
  }

  /** An interface or an alias. */
  type(directions) {
    const { name, releasedType, todayType } = this;
    this.#claim(`${name} needs other type arguments`, this.shortestType, 'unknown');
    if (directions.has('in')) this.#claim(`${name} does not accept what it did`, releasedType, todayType);
    if (directions.has('out')) this.#claim(`${name} does not give what it did`, todayType, releasedType);

    const type = this.checker.getTypeAtLocation(this.released);
    if (!(type.flags & ts.TypeFlags.Object) || this.checker.isArrayLikeType(type)) return;
    for (const [key, { declarations = [] }] of this.#members(type)) {
      const [subject, member] = [`${name}.${key}`, `$Member<${todayType}, ${this.#index(key)}>`];
      // An optional member can go unnoticed by assignment, but not by an author who writes it.
      this.#claim(`${subject} is gone`, this.#index(key), `$Keys<${todayType}>`);
      if (!declarations.some((node) => isMethod(node) && isWithin(node, this.released))) continue;
      if (directions.has('in')) this.#hook(subject, `${releasedType}[${this.#index(key)}]`, member);
      if (directions.has('out')) this.#calls(subject, `NonNullable<${member}>`, declarations);
    }
  }

  class(today) {
    const { name, released, checker } = this;
    this.#claim(`${name} needs other type arguments`, this.shortestType, 'unknown');
    if (isSealed(today) && !isSealed(released)) this.breaks.push(`${name} has become sealed`);
    if (hasModifier(today, 'Abstract') && !hasModifier(released, 'Abstract')) {
      this.breaks.push(`${name} has become abstract`);
    }
    const [statics, todayStatics] = [released, today].map((node) => checker.getTypeOfSymbol(node.symbol));
    this.#constructors(statics, todayStatics);
    this.#classMembers(
      this.#members(statics),
      this.#members(todayStatics),
      `typeof ${PREFIX}${name}`,
      `typeof ${name}`,
    );

    const [members, todayMembers] = [released, today].map((node) => this.#members(checker.getTypeAtLocation(node)));
    this.#classMembers(members, todayMembers, this.releasedType, this.todayType);
    if (!isSubclassed(released)) return;
    for (const [key, { declarations }] of todayMembers) {
      const before = members.get(key)?.declarations[0];
      if (hasModifier(declarations[0], 'Abstract') && !(before && hasModifier(before, 'Abstract'))) {
        this.breaks.push(`${name}.${key} is newly abstract`);
      } else if (!before && !key.startsWith('[')) {
        this.breaks.push(`${name}.${key} is new, and a subclass may have a member of that name`);
      }
    }
  }

  #constructors(...classes) {
    const [released, today] = classes.map((type) =>
      type.getConstructSignatures().flatMap(({ declaration }) => declaration ?? []),
    );
    if (textOf(released) === textOf(today)) return;
    const complaint = `new ${this.name} does not accept what it did`;
    if (mostArguments(today) < mostArguments(released)) this.breaks.push(`${complaint}: it takes fewer arguments`);
    for (const { parameters } of released.length > 0 ? released : [{ parameters: [] }]) {
      const list = parameters.map((each) => each.getText()).join(', ');
      this.#claim(complaint, `typeof ${this.todayType}`, `abstract new (${list}) => unknown`);
    }
  }

  #classMembers(members, todayMembers, releasedOwner, todayOwner) {
    for (const [key, member] of members) {
      // Only a subclass could see it.
      if (isSealed(this.released) && member.declarations?.some((node) => hasModifier(node, 'Protected'))) continue;
      const [subject, today] = [`${this.name}.${key}`, todayMembers.get(key)];
      if (!today) {
        this.breaks.push(`${subject} is gone`);
      } else if (member.declarations && textOf(member.declarations) !== textOf(today.declarations)) {
        const [was, is] = [releasedOwner, todayOwner].map((owner) => `(${owner})[${this.#index(key)}]`);
        this.#classMember(subject, member, today, was, is);
      }
    }
  }

  #classMember(subject, member, today, was, is) {
    const [node] = member.declarations;
    const [wasProtected, isProtected] = [node, today.declarations[0]].map((each) => hasModifier(each, 'Protected'));
    const isOverridden = isSubclassed(this.released) && !hasModifier(node, 'Static');
    if (isProtected && !wasProtected) this.breaks.push(`${subject} has become protected`);
    if (wasProtected && !isProtected && isOverridden) this.breaks.push(`${subject} cannot be overridden as protected`);
    if (isWritable(member) && !isWritable(today)) this.breaks.push(`${subject} has become read-only`);

    if (isHook(node) && isMethod(node)) return this.#hook(subject, `NonNullable<${was}>`, is);
    if (isHook(node)) return this.#claim(`${subject} cannot be written as it was`, was, is);
    if (isMethod(node)) this.#calls(subject, is, member.declarations, today.declarations);
    else this.#claim(`${subject} does not give what it did`, is, was);
    // The `this` of the released class is not today's, as a real subclass's would be.
    const checksOverride = isOverridden && (isMethod(node) || isOptional(member)) && !/\bthis\b/.test(node.getText());
    if (isWritable(member) || checksOverride) {
      this.#claim(`${subject} cannot be set or overridden as it was`, was, is);
    }
  }

  /** The author's function must still fit where the framework calls it. */
  #hook(subject, was, is) {
    this.#claim(`${subject} cannot be written as it was`, was, `$Strict<${is}>`);
  }

  /** Today's function must serve for each released overload. */
  #calls(subject, is, overloads, todayOverloads) {
    const complaint = `${subject} cannot be called as it was`;
    for (const { typeParameters = [], parameters, type } of overloads) {
      const [generics, list] = [typeParameters, parameters].map((nodes) => nodes.map((each) => each.getText()));
      const signature = `${angled(generics)}(${list.join(', ')}) => ${type.getText()}`;
      this.#claim(complaint, is, signature.replace(/\bthis\b(?!:)/g, this.todayType));
    }
    // A function that ignores an argument is assignable, yet a call that passes it does not compile.
    if (todayOverloads && mostArguments(todayOverloads) < mostArguments(overloads)) {
      this.breaks.push(`${complaint}: it takes fewer arguments`);
    }
  }

  /** By name. That of a member under a symbol is in brackets. */
  #members(type) {
    const members = this.checker.getPropertiesOfType(type).filter(({ name }) => name !== 'prototype');
    return new Map(
      members.map((each) => [each.name.startsWith('__@') ? this.checker.symbolToString(each) : each.name, each]),
    );
  }

  #index(key) {
    return key.startsWith('[') ? `typeof ${key.slice(1, -1)}` : JSON.stringify(key);
  }

  #claim(complaint, source, target) {
    this.trial.claim(complaint, this.generics, source, target);
  }
}

module.exports = { Comparison };
