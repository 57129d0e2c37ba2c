import { count } from '../../../registry/base/phrases.ts';
import type { Site } from '../../../registry/catalog/site.ts';
import { type Wording, wording } from '../../platform/mail/outbox.ts';

/** The mail with the link that verifies an address. */
export function verificationMail({ siteUrl }: Site, token: string, hours: number): Wording {
  return wording(
    'Verify your email address',
    `To finish registering, open this link within ${count(hours, 'hour')}:`,
    `${siteUrl}/account/verify-email?token=${token}`,
    'If you did not register, ignore this mail.',
  );
}

/** The mail with the link that sets a new password. */
export function resetMail({ siteUrl }: Site, token: string, hours: number): Wording {
  return wording(
    'Reset your password',
    `To choose a new password, open this link within ${count(hours, 'hour')}:`,
    `${siteUrl}/account/reset-password?token=${token}`,
    'If you did not ask for it, ignore this mail. Your password is unchanged.',
  );
}
