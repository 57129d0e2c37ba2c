import { type Contents, contentsOf, type PacketType } from '../packet-types/packet-types.ts';
import type { ExtensionFacts } from './extension-facts.ts';

interface Released {
  public_manifest: { type: PacketType };
  contents: { extension: ExtensionFacts | null };
}

/** What a record holds, as a union by type. As it is stored, every type has the same fields. */
export function releasedContents({ public_manifest, contents }: Released): Contents<ExtensionFacts> {
  return contentsOf(public_manifest.type, contents.extension);
}
