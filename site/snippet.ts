/** Commands to copy, shown in the tab of the tool that they are for. */
export interface Snippet {
  tool: string;
  code: string;
}
