/** What a build tells the site about the documents that it has just written. */
export interface RenderPlan {
  /** A document is in the first of these that has it. */
  folders: string[];
  /** Every listing's id. Unlisted and withdrawn ones keep their pages. */
  listings: string[];
  /** The active listings, those with the newest release of any version first. */
  lastReleased: string[];
  /** The listings' ids and sellers' names whose pages must be rendered. The others' are kept from the last build. */
  outdated: string[];
}
