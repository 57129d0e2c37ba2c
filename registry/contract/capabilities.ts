import * as z from 'zod';

/** What a registry can do today. `/v1/meta/capabilities` publishes it, and no listing may advertise what is false here. */
export const CAPABILITIES = {
  static_catalog: { available: true, description: 'Every listing, inventory and contract is a static JSON file.' },
  search: {
    available: true,
    description: 'GET /v1/listings, wherever the functions run. A static host has /v1/index.',
  },
  anonymous_free_download: { available: true, description: 'Free OPEN_PUBLIC packets need no account.' },
  signed_manifests: { available: true, description: "Each release's inventory is signed with Ed25519." },
  public_ledger: { available: true, description: 'Each release is a signed entry in a hash chain, at /v1/log.' },
  extension_clients: {
    available: true,
    description:
      "Skills and plugins install with `packetry install`, from Claude Code's marketplace, or with the skills CLI.",
  },
  accounts: { available: true, description: 'Registering, logging in and API tokens, wherever the functions run.' },
  paid_purchase: {
    available: true,
    description: 'Buying a packet, wherever the functions run. A person pays, in a browser.',
  },
  seller_api: {
    available: true,
    description:
      'Uploading and submitting a listing over HTTP, wherever the functions run. With the GitHub gate it needs the operator to have set up a bot, and otherwise answers SUBMISSIONS_OFF.',
  },
  autonomous_agent_purchase: { available: false, description: 'An agent buys with no person present.' },
  agent_held_payment: { available: false, description: 'An agent pays from a wallet or card of its own.' },
  anonymous_paid_checkout: { available: false, description: 'Paying without an account.' },
} satisfies Record<string, { available: boolean; description: string }>;

export const deploymentSchema = z.object({
  functions: z.boolean().describe('False in the built file. Where the functions run, they answer in its place.'),
  sandbox: z.boolean().describe('True if payments are only pretended.'),
});
export type Deployment = z.infer<typeof deploymentSchema>;
