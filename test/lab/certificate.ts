import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';

/** Writes a self-signed certificate and its key into a folder. Needs openssl. */
export async function makeCertificate(folder: string, subjectAltName: string) {
  const files = { cert: join(folder, 'cert.pem'), key: join(folder, 'key.pem') };
  await promisify(execFile)('openssl', [
    ...['req', '-x509', '-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', '-nodes', '-days', '2'],
    ...['-subj', '/CN=lab', '-addext', `subjectAltName=${subjectAltName}`, '-keyout', files.key, '-out', files.cert],
  ]);
  return files;
}
