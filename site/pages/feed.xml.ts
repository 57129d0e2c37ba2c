import { changeSentences } from '../changes.ts';
import { agentSurface, lastReleased, releases } from '../documents.ts';
import { xmlResponse, xmlText } from '../xml.ts';

const NEWEST = 50;

/** An Atom feed of the active listings' releases. Its text is all of type "text", which no reader renders. */
export function GET(): Response {
  const { title, url } = agentSurface().registry;
  const newest = lastReleased(NEWEST)
    .flatMap((listing) => releases(listing.id).map((release) => ({ listing, release })))
    .sort((a, b) => b.release.ledger_sequence - a.release.ledger_sequence)
    .slice(0, NEWEST);
  const entries = newest.map(({ listing, release }) => {
    const address = xmlText(`${listing.page_url}#v${release.version}`);
    return `<entry>
  <id>${address}</id>
  <link href="${address}"/>
  <title type="text">${xmlText(`${listing.dataset_name} ${release.version}`)}</title>
  <updated>${release.released_at}</updated>
  <author><name>${xmlText(listing.seller_org_name)}</name></author>
  <summary type="text">${xmlText([...changeSentences(release), listing.dataset_description].join(' '))}</summary>
</entry>`;
  });
  return xmlResponse(
    '<feed xmlns="http://www.w3.org/2005/Atom">',
    `<id>${xmlText(url)}/feed.xml</id>`,
    `<link rel="self" href="${xmlText(url)}/feed.xml"/>`,
    `<link href="${xmlText(url)}/"/>`,
    `<title type="text">${xmlText(title)}: releases</title>`,
    `<updated>${newest[0]?.release.released_at ?? new Date(0).toISOString()}</updated>`,
    ...entries,
    '</feed>',
  );
}
