import { describeFault } from '../../platform/log.ts';
import type { Services } from '../../platform/services.ts';
import { type JobsReport, runJobs } from '../run-jobs.ts';
import { lambdaServices } from './lambda-host.ts';

let services: Services | undefined;

/** For a schedule. It fails if any job did, so that an alarm on the function's errors notices. */
export async function handler(): Promise<JobsReport> {
  try {
    services ??= lambdaServices(process.env);
    const report = await runJobs(await services.market());
    services.log({ level: 'info', event: 'jobs', ...report });
    if (report.failures === 0) return report;
    throw new Error(`${report.failures} of the jobs failed, as the log says.`);
  } catch (error) {
    // Lambda logs all of an error, and a query's has its values.
    throw new Error(describeFault(error));
  }
}
