export { CertificateMixin } from './certificate-mixin';
export type { PasswordPrompt } from './password-channel';
export { PasswordPromptMixin } from './password-prompt-mixin';
export { SecurableMixin, type Security } from './securable-mixin';
