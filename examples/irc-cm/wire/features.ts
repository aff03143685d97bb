import { pairsIn, type Line } from './line';

/** What holds until a server says otherwise: RFC 1459's rules. We keep no other feature. */
const DEFAULTS = {
  CASEMAPPING: 'rfc1459',
  CHANMODES: 'b,k,l,imnpst',
  CHANTYPES: '#&+!',
  PREFIX: '(ov)@+',
  STATUSMSG: '~&@%+',
  TARGMAX: '',
};

type Feature = keyof typeof DEFAULTS;

/** No nick starts with one of these, so it is a rank even if the server has yet to say which. */
const PUNCTUATION = '!$%&+.@~';

export interface ModeChange {
  readonly mode: string;
  readonly isSet: boolean;
  readonly param: string;
}

/** What a server says of itself in ISUPPORT, which it may do at any time. */
export class Features {
  private readonly values = { ...DEFAULTS };
  /** The modes that give a member a rank, highest first, and the symbol of each. */
  private ranks = ranksIn(DEFAULTS.PREFIX);

  get caseMapping(): string {
    return this.values.CASEMAPPING;
  }

  /** How many rooms one JOIN may name. */
  get joinLimit(): number {
    return Number(/(?:^|,)JOIN:(\d+)/i.exec(this.values.TARGMAX)?.[1]) || Infinity;
  }

  /** Takes a 005 line, and returns whether anything has changed. */
  update({ params }: Line): boolean {
    const before = JSON.stringify(this.values);
    for (const [token, value] of pairsIn(params.slice(1))) {
      const name = token.replace(/^-/, '');
      if (Object.hasOwn(DEFAULTS, name))
        this.values[name as Feature] = name === token ? value : DEFAULTS[name as Feature];
    }
    this.ranks = ranksIn(this.values.PREFIX);
    return JSON.stringify(this.values) !== before;
  }

  /** Undefined for a mode that is no rank. */
  symbolOf(mode: string): string | undefined {
    return this.ranks.symbols[this.ranks.modes.indexOf(mode)];
  }

  /** What someone with these symbols may do. A rank between operator and voice helps to run a room, but cannot change it. */
  powersOf(held: string): { isOperator: boolean; isHelper: boolean; hasVoice: boolean } {
    const { modes, symbols } = this.ranks;
    const rank = Array.from(symbols).findIndex((symbol) => held.includes(symbol));
    const isOperator = rank >= 0 && rank <= Math.max(modes.indexOf('o'), 0);
    return { isOperator, isHelper: isOperator || (rank >= 0 && rank < modes.indexOf('v')), hasVoice: held !== '' };
  }

  /** The nick in `@+nick!user@host`, as lists of members have it. */
  nickIn(entry: string): string {
    return entry.replace(this.ranks.aroundNick, '');
  }

  /** The room that a message is for. One for a room's operators goes to `@#room`. */
  roomIn(target: string): string {
    const { STATUSMSG, CHANTYPES } = this.values;
    const isForRank = STATUSMSG.includes(target.charAt(0)) || this.ranks.symbols.includes(target.charAt(0));
    return isForRank && CHANTYPES.includes(target.charAt(1)) ? target.slice(1) : target;
  }

  /** Reads `+ol-k ada 5 key`. Changes to lists, such as bans, are left out. */
  modeChangesIn([letters = '', ...params]: readonly string[]): ModeChange[] {
    const [lists = '', always = '', whenSet = ''] = this.values.CHANMODES.split(',');
    const changes: ModeChange[] = [];
    let isSet = true;
    for (const mode of letters) {
      if (mode === '+' || mode === '-') isSet = mode === '+';
      else if (this.symbolOf(mode) || always.includes(mode) || (isSet && whenSet.includes(mode)))
        changes.push({ mode, isSet, param: params.shift() ?? '' });
      else if (lists.includes(mode)) params.shift();
      else changes.push({ mode, isSet, param: '' });
    }
    return changes;
  }
}

function ranksIn(prefix: string): { modes: string; symbols: string; aroundNick: RegExp } {
  const [, modes = '', symbols = ''] = /^\((\w{0,32})\)(\S{0,32})$/.exec(prefix) ?? [];
  const escaped = symbols.replace(/[\\\]^-]/g, '\\$&');
  return { modes, symbols, aroundNick: new RegExp(`^[${PUNCTUATION}${escaped}]+|!.*`, 'g') };
}
