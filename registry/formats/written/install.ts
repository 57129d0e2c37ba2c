import * as z from 'zod';
import { text } from '../fields.ts';
import { TARGETS } from '../vocabularies.ts';

/** How an extension is installed. These fields are part of a release, so changing one needs a higher version. */
export const installFields = {
  targets: z.array(z.enum(TARGETS)).optional().describe('The agent tools that it works in. Not for data sets.'),
  install_map: z
    .partialRecord(z.enum(TARGETS), text(240))
    .optional()
    .describe('A folder per target, in place of the usual one. {slug} stands for the slug.'),
  entrypoint: text(240).optional().describe('The file that an agent should read first.'),
  requires: z
    .strictObject({ tools: z.array(text(100)).max(100).optional().describe('Programs that it needs.') })
    .optional(),
  mcp: z
    .strictObject({
      type: z.enum(['stdio', 'http', 'sse']).optional().describe('The transport.'),
      command: text(1000).optional().describe('The program to start.'),
      args: z.array(text(2000)).max(100).optional().describe('Its arguments.'),
      env: z.record(text(200), text(2000)).optional().describe('Its environment.'),
      url: text(2000).optional().describe('The address of a remote server.'),
      headers: z.record(text(200), text(2000)).optional().describe('Headers for a remote server.'),
    })
    .optional()
    .describe("One server's entry, as .mcp.json has it."),
};
