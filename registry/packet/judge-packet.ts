import { posix } from 'node:path';
import { compareBytes } from '../base/digest.ts';
import { redactSecrets } from '../base/secrets/secrets.ts';
import { type DocumentProblem, type FieldPath, formatPath } from '../base/yaml/document.ts';
import type { Finding, RequirementId } from '../formats/finding.ts';
import { mustMeet } from '../formats/packet-types/packet-types.ts';
import type { ValidationStatus } from '../formats/vocabularies.ts';
import type { Problem, Requirement } from './contract/requirement.ts';
import { REQUIREMENTS } from './contract/requirements/sections.ts';
import { MANIFEST_FILE, PACKETS_FOLDER, type Packet } from './model/packet.ts';

export interface Verdict {
  status: ValidationStatus;
  /** With paths from the registry's root; errors first. */
  findings: Finding[];
}

type Judged = Problem & { requirement: RequirementId };

/** These need no manifest, so they are checked even when it cannot be read. */
const WITHOUT_MANIFEST: readonly RequirementId[] = [
  'PACKET_LAYOUT_VALID',
  'SELLER_DECLARED',
  'BUNDLE_FILES_PORTABLE',
  'NO_SECRETS',
];

function applies(requirement: Requirement, packet: Packet): boolean {
  if (packet.document?.accepted === undefined) return WITHOUT_MANIFEST.includes(requirement.id);
  if (!mustMeet(packet.manifest.type, requirement.id)) return false;
  return packet.manifest.prepared_by === 'agent' || requirement.appliesTo.some((scope) => scope !== 'agent_prepared');
}

function requirementFor({ kind, path }: DocumentProblem): RequirementId {
  if (kind === 'label') return 'AGENT_RAW_ENUM_SUBMISSION';
  const field = formatPath(path).replace(/\[-?\d+\]/g, '[]');
  const owner =
    kind === 'error'
      ? REQUIREMENTS.find(({ fields }) => fields.includes(field) || fields.includes(field.replace(/\[\]$/, '')))
      : undefined;
  return owner?.id ?? 'MANIFEST_STRUCTURE_VALID';
}

/** What reading the manifest found. An agent's labels are left to the requirement that refuses them. */
function manifestProblems(packet: Packet): Judged[] {
  return (packet.document?.problems ?? [])
    .filter(({ kind }) => kind !== 'label' || packet.manifest.prepared_by !== 'agent')
    .map((problem) => ({
      requirement: requirementFor(problem),
      effect: problem.kind === 'note' || problem.kind === 'label' ? 'note' : 'blocked',
      place: { file: MANIFEST_FILE, line: problem.line },
      message: problem.message,
      fix: problem.fix,
    }));
}

/** A value that was refused is not also reported as missing. */
function followsFromRefusal({ place }: Problem, refused: readonly FieldPath[]): boolean {
  return (
    !('file' in place) &&
    refused.some((path) => path.every((step, index) => index >= place.length || step === place[index]))
  );
}

function statusOf(packet: Packet, problems: readonly Problem[]): ValidationStatus {
  const has = (effect: Problem['effect']): boolean => problems.some((problem) => problem.effect === effect);
  if (packet.manifest.status === 'DRAFT') return 'DRAFT';
  if (has('blocked')) return 'PUBLISH_BLOCKED';
  if (has('incomplete')) return 'EVIDENCE_INCOMPLETE';
  if (has('unread')) return 'STRUCTURAL_VALID';
  return has('note') ? 'PASSED_WITH_NOTES' : 'PASSED';
}

function toFinding({ requirement, effect, place, message, fix }: Judged, packet: Packet): Finding {
  const { file, line } = 'file' in place ? place : { file: MANIFEST_FILE, line: packet.document?.lineOf(place) };
  return {
    requirement,
    severity: effect === 'blocked' || effect === 'incomplete' ? 'error' : 'note',
    file: posix.join(PACKETS_FOLDER, packet.name, file),
    line: line ?? null,
    message: redactSecrets(message),
    fix: redactSecrets(fix),
  };
}

/** Holds a packet against every requirement. */
export function judgePacket(packet: Packet): Verdict {
  const refused = (packet.document?.problems ?? [])
    .filter(({ kind, path }) => kind === 'error' && path.length > 0)
    .map(({ path }) => path);
  const problems = [
    ...manifestProblems(packet),
    ...REQUIREMENTS.filter((requirement) => applies(requirement, packet))
      .flatMap((requirement) =>
        [...requirement.check(packet)].map((problem) => ({ ...problem, requirement: requirement.id })),
      )
      .filter((problem) => !followsFromRefusal(problem, refused)),
  ];
  const findings = problems
    .map((problem) => toFinding(problem, packet))
    .sort(
      (a, b) => compareBytes(a.severity, b.severity) || compareBytes(a.file, b.file) || (a.line ?? 0) - (b.line ?? 0),
    );
  return { status: statusOf(packet, problems), findings };
}
