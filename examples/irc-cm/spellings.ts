const MAX_SPELLINGS = 10_000;
const ASCII = /^[ -~]*$/;

/**
 * Identifiers are in lower case in every script, because Polari finds a chat by its name in lower case. Most servers
 * know only ASCII's capitals, and take `émile` for someone other than `Émile`. This remembers what to call them there.
 */
export class Spellings {
  /** By identifier, and only for names that have a capital beyond ASCII. Oldest first. */
  private readonly names = new Map<string, string>();

  /** The identifier of a name. */
  identify(name: string): string {
    const id = name.toLowerCase();
    if (id === name || ASCII.test(name)) return id;
    this.names.delete(id);
    this.names.set(id, name);
    const [oldest = ''] = this.names.keys();
    if (this.names.size > MAX_SPELLINGS) this.names.delete(oldest);
    return id;
  }

  /** The server has used this name. If it is in lower case, the identifier now needs no other spelling. */
  confirm(name: string): void {
    if (this.names.size > 0) this.names.delete(name);
  }

  of(id: string): string {
    return this.names.get(id) ?? id;
  }
}
