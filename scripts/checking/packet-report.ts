import type { Finding } from '../../registry/formats/finding.ts';
import type { ValidationStatus } from '../../registry/formats/vocabularies.ts';
import type { Verdict } from '../../registry/packet/judge-packet.ts';
import { inventoryOf } from '../../registry/packet/model/inventory.ts';
import type { Packet } from '../../registry/packet/model/packet.ts';
import type { Subject } from '../git/subjects.ts';

/** One of `validate`'s `data.packets`. */
export interface PacketReport {
  name: string;
  version: string | null;
  validation_status: ValidationStatus;
  manifest_sha256: string | null;
  findings: Finding[];
}

export function packetReport(packet: Packet, { status, findings }: Verdict): PacketReport {
  return {
    name: packet.name,
    version: packet.manifest.version ?? null,
    validation_status: status,
    manifest_sha256: inventoryOf(packet)?.manifest_sha256 ?? null,
    findings,
  };
}

export function misplacedReport({ name, path, message, fix }: Extract<Subject, { kind: 'misplaced' }>): PacketReport {
  const finding: Finding = {
    requirement: 'PACKET_LAYOUT_VALID',
    severity: 'error',
    file: path,
    line: null,
    message,
    fix,
  };
  return { name, version: null, validation_status: 'PUBLISH_BLOCKED', manifest_sha256: null, findings: [finding] };
}
