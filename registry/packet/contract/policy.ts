import { digestOf } from '../../base/digest.ts';

export const POLICY_PATH = '/sellers/policy.txt';
export const POLICY_VERSION = '1';

/**
 * What a seller accepts by opening a pull request. Receipts name it by hash, so a new wording must be published beside
 * this one, and never in its place.
 */
export const POLICY_TEXT = `Acceptable use and rights attestation, version ${POLICY_VERSION}

By submitting this change, I state that:

1. I own the material, or hold the rights to offer it on the terms in its manifest.
2. Its sources, licence and limitations are described truthfully, and made-up records are declared as synthesized.
3. It holds no credentials, no malware, and nothing that is unlawful to distribute.
4. Any personal data in it is declared, and I may lawfully pass it on.
5. Any code in it does only what its listing says.
6. The registry may store and deliver each released version for as long as buyers are entitled to it, and may take it down.
7. A review is not a verification. I remain responsible for what I submit.
`;

export const POLICY_SHA256 = digestOf(POLICY_TEXT);
