import { readS3Location, readSiteUrl, variable } from '../registry/environment.ts';
import type { S3Location } from '../registry/store/s3-location.ts';

export interface GitHubEnvironment {
  token: string | undefined;
  apiUrl: string | undefined;
  repository: string | undefined;
  /** Set inside a GitHub Actions job. */
  actions: { eventPath: string | undefined; summaryPath: string | undefined } | undefined;
}

/** The settings that are secret, or that differ from one deployment to the next. */
export interface Environment {
  siteUrl: string | undefined;
  /** A place in S3, or a folder. */
  store: S3Location | string | undefined;
  deployTarget: S3Location | undefined;
  signingKey: string | undefined;
  previousSigningKey: string | undefined;
  github: GitHubEnvironment;
}

export function readEnvironment(env: NodeJS.ProcessEnv): Environment {
  const read = (name: string): string | undefined => variable(env, name);
  const store = read('PACKETRY_STORE');
  const target = read('PACKETRY_DEPLOY_TARGET');
  return {
    siteUrl: readSiteUrl(env),
    store: store?.includes('://') ? readS3Location(store, 'PACKETRY_STORE', env) : store,
    deployTarget: target === undefined ? undefined : readS3Location(target, 'PACKETRY_DEPLOY_TARGET', env),
    signingKey: read('PACKETRY_SIGNING_KEY'),
    previousSigningKey: read('PACKETRY_PREVIOUS_SIGNING_KEY'),
    github: {
      token: read('GITHUB_TOKEN'),
      apiUrl: read('GITHUB_API_URL'),
      repository: read('GITHUB_REPOSITORY'),
      actions:
        read('GITHUB_ACTIONS') === 'true'
          ? { eventPath: read('GITHUB_EVENT_PATH'), summaryPath: read('GITHUB_STEP_SUMMARY') }
          : undefined,
    },
  };
}
