/** Which of a group's three sets a contact is in. */
export type Standing = 'members' | 'localPending' | 'remotePending';
