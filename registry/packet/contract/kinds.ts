import { definitionOf, PACKET_TYPES } from '../../formats/packet-types/packet-types.ts';
import type { PacketKind, Settings } from '../../formats/stored/settings.ts';
import type { PacketFamily } from '../../formats/vocabularies.ts';

export const FAMILIES: Readonly<Record<PacketFamily, { label: string; description: string }>> = {
  NORMALIZATION: { label: 'Normalization', description: 'Maps messy or variant values to canonical ones.' },
  TAXONOMY: { label: 'Taxonomy', description: 'Code lists, hierarchies and the crosswalks between them.' },
  WORKFLOW_SOP: { label: 'Workflow', description: 'Steps to follow, for people or for agents.' },
  REFERENCE_DATA: { label: 'Reference data', description: 'Facts to look up.' },
  EVALUATION: { label: 'Evaluation', description: 'Cases with known answers, to measure a model or system.' },
};

function kind(
  id: string,
  family: PacketFamily,
  label: string,
  description: string,
  required_fields: string[] = [],
): PacketKind {
  return { id, family, label, description, required_fields };
}

const BUILT_IN_KINDS: readonly PacketKind[] = [
  kind(
    'standards_spec_metadata.v1',
    'REFERENCE_DATA',
    'Standards index',
    'One row for each technical standard in a stated scope.',
    ['title', 'issuing_body', 'version', 'jurisdiction', 'citation'],
  ),
  kind(
    'material_properties_reference.v1',
    'REFERENCE_DATA',
    'Material properties',
    'One measured property of one material in each row, with its source.',
    ['material', 'property', 'value', 'unit', 'conditions', 'citation'],
  ),
  kind(
    'vendor_master_normalization.v1',
    'NORMALIZATION',
    'Vendor matching',
    'Vendor names as they were entered, each matched to one entity.',
    ['raw_name', 'canonical_name', 'match_confidence', 'source_trace'],
  ),
  kind(
    'po_invoice_matching_eval.v1',
    'EVALUATION',
    'Invoice matching evaluation',
    'Pairs of a purchase order and an invoice, each with its right verdict and how to grade it.',
    ['purchase_order', 'invoice', 'label', 'rubric'],
  ),
  kind('reference_table.v1', 'REFERENCE_DATA', 'Reference table', 'Any reference material.'),
  kind('taxonomy.v1', 'TAXONOMY', 'Taxonomy', 'Any vocabulary, hierarchy or crosswalk.'),
  kind('normalization_map.v1', 'NORMALIZATION', 'Normalization map', 'Any mapping to canonical values.'),
  kind('procedure.v1', 'WORKFLOW_SOP', 'Procedure', 'Any procedure, checklist or form.'),
  kind('evaluation_set.v1', 'EVALUATION', 'Evaluation set', 'Any set of cases with expected results.'),
];

/** The kinds that types have of themselves. Several types may share one. */
export const KINDS_OF_TYPES: readonly PacketKind[] = [
  ...new Set(PACKET_TYPES.flatMap((type) => definitionOf(type).kind ?? [])),
].map((own) => ({ ...own, required_fields: [] }));

/** The built-in kinds, then the operator's own. */
export function packetKinds(settings: Pick<Settings, 'packet_kinds'>): PacketKind[] {
  return [...BUILT_IN_KINDS, ...KINDS_OF_TYPES, ...settings.packet_kinds];
}
