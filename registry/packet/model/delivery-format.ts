import { definitionOf } from '../../formats/packet-types/packet-types.ts';
import type { DeliveryFormat, FileFormat } from '../../formats/vocabularies.ts';
import { type Packet, primaryAssets } from './packet.ts';

function deliveredAs(format: FileFormat): DeliveryFormat {
  if (format === 'TEXT') return 'MD';
  return format === 'BINARY' ? 'ZIP' : format;
}

/** The delivery formats that are true of a packet. The first is the default: that of the first PRIMARY entry. */
export function deliveryFormats(packet: Packet): DeliveryFormat[] {
  const primary = primaryAssets(packet).sort((a, b) => (a.declared?.index ?? 0) - (b.declared?.index ?? 0));
  const formats = primary.flatMap(({ inspection }) => (inspection ? [deliveredAs(inspection.file_format)] : []));
  const asFolder: DeliveryFormat[] = packet.assets.length > 1 ? ['ZIP'] : [];
  const isFolderFirst = definitionOf(packet.manifest.type).ships === 'folder' && primary.length > 1;
  return [...new Set(isFolderFirst ? [...asFolder, ...formats] : [...formats, ...asFolder])];
}
