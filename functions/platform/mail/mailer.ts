import { mkdir, rename, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Transporter } from 'nodemailer';
import * as z from 'zod';

interface Mail {
  /** The same each time that sending it is tried. */
  id: string;
  from: string | { name: string; address: string };
  to: string;
  subject: string;
  text: string;
}

/** Sends one mail, or throws. */
export type Mailer = (mail: Mail) => Promise<void>;

/** A request waits for its mail, so a server that is silent must not hold it for long. */
const PATIENCE_MS = 8000;

/** A connection to a mail server, whose library is loaded only now. */
export async function smtpTransport(url: string): Promise<Transporter> {
  const { createTransport } = await import('nodemailer');
  return createTransport({
    url,
    connectionTimeout: PATIENCE_MS,
    greetingTimeout: PATIENCE_MS,
    socketTimeout: PATIENCE_MS,
  });
}

const unknownRecipient = z.object({ command: z.literal('RCPT TO'), responseCode: z.int().min(500) });

/** Whether the server refused the address for good, so that trying again is pointless. */
export function isUndeliverable(error: unknown): boolean {
  return unknownRecipient.safeParse(error).success;
}

/** Sends mail through a server. `from` is in place of the site's own address. */
export function smtpMailer(url: string, from: string | undefined): Mailer {
  return async ({ id, ...mail }) => {
    const transport = await smtpTransport(url);
    // Mail programs drop a second copy that has the same Message-ID.
    await transport.sendMail({ ...mail, from: from ?? mail.from, messageId: `<${id}@packetry.invalid>` });
  };
}

/** Writes each mail as an .eml file, whose names sort by time. The text is not encoded, so that its links can be copied. */
export function folderMailer(folder: string, onWritten: (path: string) => void): Mailer {
  return async ({ id, from, to, subject, text }) => {
    const { default: MimeNode } = await import('nodemailer/lib/mime-node');
    const headers = new MimeNode('text/plain; charset=utf-8')
      .setHeader({ From: from, To: to, Subject: subject, 'Content-Transfer-Encoding': '8bit' })
      .buildHeaders();
    const path = join(folder, `${new Date().toISOString().replace(/[-:]/g, '')}-${id}.eml`);
    const draft = join(folder, `.${id}`);
    await mkdir(folder, { recursive: true, mode: 0o700 });
    await writeFile(draft, `${headers}\n\n${text}\n`.replace(/\r\n/g, '\n'));
    await rename(draft, path);
    onWritten(path);
  };
}
