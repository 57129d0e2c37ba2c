/** What a build tells the site about the documents that it has just written. */
export interface RenderPlan {
  /** A document is in the first of these that has it. */
  folders: string[];
  /** Every listing's id. Unlisted and withdrawn ones keep their pages. */
  listings: string[];
  /** Those whose pages must be rendered. The others' are kept from the last build. */
  outdated: string[];
}
