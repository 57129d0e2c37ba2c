import type { RequirementId } from '../finding.ts';
import { bundle } from './bundle.ts';
import { dataset } from './dataset.ts';
import type { TypeDefinition } from './definition.ts';
import { mcp } from './mcp.ts';
import { plugin } from './plugin.ts';
import { rule } from './rule.ts';
import { skill } from './skill.ts';
import { template } from './template.ts';

/** Every type of packet, in the order that they are published. None is ever removed or renamed. */
const DEFINITIONS = [dataset, skill, rule, bundle, template, mcp, plugin] as const;

type Defined = (typeof DEFINITIONS)[number];
export type PacketType = Defined['name'];

export const PACKET_TYPES: readonly PacketType[] = DEFINITIONS.map(({ name }) => name);

/** Stands in while a manifest has no valid type, so that it is held only to what all types share. */
const UNTYPED: TypeDefinition = {
  name: '',
  label: 'Packet',
  noun: 'packet',
  holds: 'nothing',
  keys: [...new Set(DEFINITIONS.flatMap(({ keys }) => keys))],
  waives: [],
  ships: 'listed',
  installsAs: null,
};

function findDefinition(type: unknown): Defined | undefined {
  return DEFINITIONS.find(({ name }) => name === type);
}

/** What a type is like. A type that is missing or unknown holds nothing and cannot be installed. */
export function definitionOf(type: unknown): TypeDefinition {
  return findDefinition(type) ?? UNTYPED;
}

/** Whether a type is held to a requirement. */
export function mustMeet(type: unknown, requirement: RequirementId): boolean {
  return !definitionOf(type).waives.includes(requirement);
}

/** The manifest's keys that are for other types than this one. */
export function foreignKeys(type: unknown): string[] {
  return UNTYPED.keys.filter((key) => !definitionOf(type).keys.includes(key));
}

type TypeHolding<Holds> = Extract<Defined, { holds: Holds }>['name'];

/**
 * What a packet holds, by its type. While a packet is judged, `Extension` is all that reading it
 * found, and in a record it is the published facts. A packet that could not be read holds nothing.
 */
export type Contents<Extension> =
  | { holds: 'data'; type: TypeHolding<'data'> }
  | { holds: 'extension'; type: TypeHolding<'extension'>; extension: Extension }
  | { holds: 'nothing'; type: PacketType | undefined };

export function contentsOf<Extension>(
  type: PacketType | undefined,
  extension: Extension | null | undefined,
): Contents<Extension> {
  const definition = findDefinition(type);
  if (definition?.holds === 'data') return { holds: 'data', type: definition.name };
  if (definition?.holds === 'extension' && extension) return { holds: 'extension', type: definition.name, extension };
  return { holds: 'nothing', type };
}

/** `undefined` for a packet of any other type. */
export function extensionIn<Extension>(contents: Contents<Extension>): Extension | undefined {
  return contents.holds === 'extension' ? contents.extension : undefined;
}
