import { checkManagerName } from '../../spec/well-known-names';

export interface ProjectNames {
  readonly package: string;
  readonly manager: string;
  readonly protocol: string;
}

const MAX_LENGTH = 60;

/** Valid names that are as near to a folder's as the rules of npm and Telepathy allow. */
export function projectNames(folderName: string): ProjectNames {
  const unaccented = folderName.normalize('NFKD').replace(/\p{Mark}/gu, '');
  const all =
    unaccented
      .slice(0, MAX_LENGTH)
      .toLowerCase()
      .match(/[a-z\d]+/g) ?? [];
  // By custom the package telepathy-idle holds the manager idle.
  const hasPrefix = all.length > 1 && all[0] === 'telepathy';
  const words = all.slice(hasPrefix ? 1 : 0);
  if (!/^[a-z]/.test(words[0] ?? '')) words.unshift('cm');

  const [manager, protocol] = [words.join('_'), words.join('-')];
  checkManagerName(manager);
  // A package cannot share the name of its dependency.
  return { package: protocol === 'ts' ? 'telepathy-ts-cm' : `telepathy-${protocol}`, manager, protocol };
}
