import { JobRun, type JobsReport, type Stage } from '../platform/jobs/job.ts';
import type { AllDeps } from './deployment.ts';
import { FEATURES } from './features.ts';

const JOBS = FEATURES.flatMap(({ jobs = [] }) => jobs);
const FIGURES = JOBS.flatMap(({ counts = [] }) => counts);

/**
 * Does all that is due. A second run waits for the first, and then finds nothing left. One job's failure stops no
 * other. After the signal only the items in hand are finished, and the next run does the rest.
 */
export async function runJobs(deps: AllDeps, signal: AbortSignal): Promise<JobsReport> {
  const run = new JobRun(deps.log, signal, FIGURES);
  function runStage(stage: Stage): Promise<void> {
    const items = JOBS.filter((job) => job.stage === stage);
    return run.forEach({ items, idOf: ({ name }) => name, fault: 'job_failed' }, (job) => job.run(deps, run));
  }
  await deps.alone(async () => {
    await runStage('due');
    await runStage('follow-up');
  }, signal);
  await runStage('sending');
  await runStage('slow');
  return run.report;
}
