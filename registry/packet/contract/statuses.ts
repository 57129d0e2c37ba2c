import type { ValidationStatus } from '../../formats/vocabularies.ts';

interface Status {
  description: string;
  /** Whether `validate` fails on it. */
  blocking: boolean;
  releasable: boolean;
}

export const STATUSES: Readonly<Record<ValidationStatus, Status>> = {
  DRAFT: {
    blocking: false,
    releasable: false,
    description: 'The manifest says that it is a draft. It is checked, fails nothing and is never released.',
  },
  STRUCTURAL_VALID: {
    blocking: false,
    releasable: false,
    description: 'Nothing is wrong so far, but its staged files could not be read from here.',
  },
  EVIDENCE_INCOMPLETE: {
    blocking: true,
    releasable: false,
    description: 'It is well formed, but a required declaration is missing or vague.',
  },
  PASSED_WITH_NOTES: {
    blocking: false,
    releasable: true,
    description: 'It can be released. The notes are shown on its listing.',
  },
  PASSED: { blocking: false, releasable: true, description: 'It can be released, and there is nothing to note.' },
  PUBLISH_BLOCKED: {
    blocking: true,
    releasable: false,
    description:
      'It has a malformed manifest, a bad file, a wrong hash, a prohibited claim or a secret, or it passes a limit.',
  },
};
