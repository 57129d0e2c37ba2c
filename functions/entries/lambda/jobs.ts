import type { JobsReport } from '../../platform/jobs/job.ts';
import { describeFault } from '../../platform/log.ts';
import type { Deployment } from '../deployment.ts';
import { runJobs } from '../run-jobs.ts';
import { lambdaDeployment } from './lambda-host.ts';

/** What the items in hand are given to finish, before Lambda ends the function. */
const WINDING_UP_MS = 60_000;

interface LambdaContext {
  getRemainingTimeInMillis?(): number;
}

let deployment: Deployment | undefined;

function deadlineOf(context: LambdaContext | undefined): AbortSignal {
  const remaining = context?.getRemainingTimeInMillis?.();
  if (remaining === undefined) return new AbortController().signal;
  return AbortSignal.timeout(Math.floor(Math.max(remaining - WINDING_UP_MS, remaining / 2)));
}

/** For a schedule. It fails if any job did, so that an alarm on the function's errors notices. */
export async function handler(_event?: unknown, context?: LambdaContext): Promise<JobsReport> {
  try {
    const deadline = deadlineOf(context);
    deployment ??= lambdaDeployment(process.env);
    const report = await runJobs(await deployment.deps(), deadline);
    deployment.log({ level: 'info', event: 'jobs', ...report });
    if (report.failures === 0) return report;
    throw new Error(`${report.failures} of the jobs failed, as the log says.`);
  } catch (error) {
    // Lambda logs all of an error, and a query's has its values.
    throw new Error(describeFault(error));
  }
}
