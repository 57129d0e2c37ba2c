import * as z from 'zod';
import { TARGETS } from '../vocabularies.ts';
import { openList, openMap } from './tolerant.ts';

const texts = z.record(z.string(), z.string());

/** The parts of a public manifest that only some types have. Changing one needs a higher version. */
export const installFields = {
  targets: z.array(openList(TARGETS)).optional().describe('The agent tools that it works in. Not for data sets.'),
  install_map: openMap(TARGETS, z.string())
    .optional()
    .describe('A folder per target, in place of the usual one. {slug} stands for the slug.'),
  entrypoint: z.string().optional().describe('The file that an agent should read first.'),
  requires: z.object({ tools: z.array(z.string()).optional().describe('Programs that it needs.') }).optional(),
  mcp: z
    .object({
      type: z.enum(['stdio', 'http', 'sse']).optional().describe('The transport.'),
      command: z.string().optional().describe('The program to start.'),
      args: z.array(z.string()).optional().describe('Its arguments.'),
      env: texts.optional().describe('Its environment.'),
      url: z.string().optional().describe('The address of a remote server.'),
      headers: texts.optional().describe('Headers for a remote server.'),
    })
    .optional()
    .describe("One server's entry, as .mcp.json has it."),
};
