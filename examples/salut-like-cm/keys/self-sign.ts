import { createPublicKey, sign, X509Certificate, type KeyObject } from 'node:crypto';
import { AsnConvert } from '@peculiar/asn1-schema';
import {
  AttributeTypeAndValue,
  AttributeValue,
  Certificate,
  Name,
  RelativeDistinguishedName,
  SubjectPublicKeyInfo,
  TBSCertificate,
  Validity,
} from '@peculiar/asn1-x509';

const COMMON_NAME = '2.5.4.3';
/** RFC 5280, 4.1.2.5: a certificate that does not expire. */
const NEVER = new Date('9999-12-31T23:59:59Z');

/** The certificate that TLS needs around an Ed25519 key. Peers look only at the key, so it says nothing of its owner. */
export function selfSign(privateKey: KeyObject): X509Certificate {
  const publicKey = createPublicKey(privateKey).export({ type: 'spki', format: 'der' });
  const subjectPublicKeyInfo = AsnConvert.parse(publicKey, SubjectPublicKeyInfo);
  // RFC 8410, 3: one identifier names both the key and its signatures.
  const { algorithm } = subjectPublicKeyInfo;
  const value = new AttributeValue({ utf8String: 'link-local' });
  const name = new Name([new RelativeDistinguishedName([new AttributeTypeAndValue({ type: COMMON_NAME, value })])]);
  const tbsCertificate = new TBSCertificate({
    serialNumber: Uint8Array.of(1).buffer,
    signature: algorithm,
    issuer: name,
    subject: name,
    validity: new Validity({ notBefore: new Date(0), notAfter: NEVER }),
    subjectPublicKeyInfo,
  });
  const signature = sign(null, Buffer.from(AsnConvert.serialize(tbsCertificate)), privateKey);
  const certificate = new Certificate({
    tbsCertificate,
    signatureAlgorithm: algorithm,
    signatureValue: Uint8Array.from(signature).buffer,
  });
  return new X509Certificate(Buffer.from(AsnConvert.serialize(certificate)));
}
