// Plain JavaScript, since peer-program.js runs it outside Jest.
const TYPE = '_presence._tcp';

/** Browses, resolves and looks up everything, as the daemon does. Keyed by `NAME INTERFACE FAMILY`. */
function watchRoster(dnsSd, changed) {
  const roster = {};
  const endings = new Map();
  const keyOf = (service) => `${service.name} ${service.interface} ${service.family}`;

  function added(service) {
    const key = keyOf(service);
    const resolving = new AbortController();
    let lookingUp;
    function note(news) {
      roster[key] = { ...roster[key], ...news };
      changed?.(key, roster[key]);
    }
    function resolved({ host, port, txt }) {
      note({ port, txt: Object.fromEntries(txt) });
      lookingUp?.abort();
      lookingUp = new AbortController();
      dnsSd.lookUp(host, service, (addresses) => note({ addresses }), lookingUp.signal);
    }
    endings.set(key, () => [resolving, lookingUp].forEach((operation) => operation?.abort()));
    note({});
    dnsSd.resolve(service, resolved, resolving.signal);
  }

  function removed(service) {
    const key = keyOf(service);
    endings.get(key)();
    delete roster[key];
    changed?.(key, undefined);
  }

  dnsSd.browse(TYPE, { added, removed }, new AbortController().signal);
  return roster;
}

function advertisement(name, port, txt = {}) {
  const nameFor = (attempt) => (attempt === 1 ? name : `${name}-${attempt}`);
  return { type: TYPE, name: nameFor, port, txt: new Map(Object.entries(txt)) };
}

module.exports = { advertisement, TYPE, watchRoster };
