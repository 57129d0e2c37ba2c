import { bundleTasks } from '../../scripts/bundle-tasks.js';
import { BUNDLING } from '../../scripts/operator/bundling.ts';

/** Tasks run from their bundles, which must be of the source that is being tested. */
export default () => bundleTasks(BUNDLING);
