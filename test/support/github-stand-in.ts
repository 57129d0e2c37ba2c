import { once } from 'node:events';
import { serve } from '@hono/node-server';
import { Hono } from 'hono';
import { atEnd } from './folders.ts';
import { addGitData } from './github-git-data.ts';

export const TOKEN = 'dummy-token';
export const tokenOf = ({ id, login }) => `dummy-${id}-${login}`;
const WORKFLOW = { id: 41898282, login: 'github-actions[bot]' };

/**
 * The part of GitHub's REST API that Packetry uses, for the repository acme/registry, with GitHub's paging and limits.
 * Tests arrange `state` directly.
 */
export async function githubStandIn() {
  const state = {
    pulls: [],
    comments: [],
    checks: [],
    requests: [],
    rules: [],
    environments: {},
    users: [],
    writers: [],
    forks: new Map(),
    isPrivate: false,
    intercept: () => undefined,
  };
  const app = new Hono();
  const refuse = (context, status, message) => context.json({ message }, status);

  function paged(context, items) {
    const url = new URL(context.req.url);
    const [page, size] = [
      Number(url.searchParams.get('page') ?? 1),
      Math.min(100, Number(url.searchParams.get('per_page') ?? 30)),
    ];
    url.searchParams.set('page', page + 1);
    if (page * size < items.length) context.header('Link', `<${url}>; rel="next"`);
    return context.json(items.slice((page - 1) * size, page * size));
  }
  const pullAt = (context) => state.pulls.find(({ json }) => json.number === Number(context.req.param('number')));
  /** A list leaves out what only the single pull request has. */
  const listed = (pulls) => pulls.map(({ json: { commits: _, merged_by: __, ...rest } }) => rest);

  app.use(async (context, next) => {
    state.requests.push(`${context.req.method} ${context.req.path}`);
    const [, id, login] = /^token dummy-(\d+)-(.+)$/.exec(context.req.header('Authorization')) ?? [];
    if (!id && context.req.header('Authorization') !== `token ${TOKEN}`) return refuse(context, 401, 'Bad credentials');
    context.set('user', id ? { id: Number(id), login } : WORKFLOW);
    if (context.req.header('X-GitHub-Api-Version') !== '2022-11-28')
      return refuse(context, 400, 'Unexpected API version');
    return state.intercept(context) ?? next();
  });
  app.get('/user', (context) =>
    context.get('user') === WORKFLOW
      ? refuse(context, 403, 'Resource not accessible by integration')
      : context.json(context.get('user')),
  );
  addGitData(app, state);
  app.get('/users/:login', (context) => {
    const user = state.users.find(({ login }) => login === context.req.param('login'));
    return user ? context.json(user) : refuse(context, 404, 'Not Found');
  });

  const repo = app.basePath('/repos/acme/registry');
  repo.get('/', (context) =>
    context.json({
      name: 'registry',
      owner: { login: 'acme' },
      private: state.isPrivate,
      default_branch: 'main',
      permissions: { push: state.writers.includes(context.get('user').id) },
    }),
  );
  repo.get('/environments/:name', (context) => {
    const environment = state.environments[context.req.param('name')];
    return environment ? context.json(environment) : refuse(context, 404, 'Not Found');
  });
  repo.get('/rules/branches/main', (context) => paged(context, state.rules));
  repo.get('/commits/:sha/pulls', (context) =>
    paged(context, listed(state.pulls.filter(({ commits }) => commits.includes(context.req.param('sha'))))),
  );
  repo.get('/pulls', (context) =>
    paged(
      context,
      listed(
        state.pulls.filter(
          ({ json }) => json.state === context.req.query('state') && json.head.label === context.req.query('head'),
        ),
      ),
    ),
  );
  repo.get('/pulls/:number', (context) =>
    pullAt(context) ? context.json(pullAt(context).json) : refuse(context, 404, 'Not Found'),
  );
  repo.get('/pulls/:number/reviews', (context) => paged(context, pullAt(context).reviews));
  repo.get('/issues/:number/comments', (context) =>
    paged(
      context,
      state.comments.filter(({ number }) => number === Number(context.req.param('number'))),
    ),
  );

  async function saveComment(context, comment) {
    const { body } = await context.req.json();
    if (body.length > 65_536) return refuse(context, 422, 'Body is too long');
    if (!state.comments.includes(comment)) state.comments.push(comment);
    return context.json(Object.assign(comment, { body }));
  }
  repo.post('/issues/:number/comments', (context) =>
    saveComment(context, {
      id: state.comments.length + 1,
      number: Number(context.req.param('number')),
      user: WORKFLOW,
    }),
  );
  repo.patch('/issues/comments/:id', (context) =>
    saveComment(
      context,
      state.comments.find(({ id }) => id === Number(context.req.param('id'))),
    ),
  );

  async function saveCheck(context, check) {
    const { output, ...fields } = await context.req.json();
    if (output.annotations.length > 50 || Buffer.byteLength(output.summary) > 65_535)
      return refuse(context, 422, 'Invalid request');
    if (!state.checks.includes(check)) state.checks.push(check);
    check.annotations.push(...output.annotations);
    return context.json(Object.assign(check, fields, { title: output.title }));
  }
  repo.post('/check-runs', (context) => saveCheck(context, { id: state.checks.length + 1, annotations: [] }));
  repo.patch('/check-runs/:id', (context) => saveCheck(context, state.checks[context.req.param('id') - 1]));
  app.notFound((context) => refuse(context, 404, 'Not Found'));

  const server = serve({ fetch: app.fetch, port: 0, hostname: '127.0.0.1', overrideGlobalObjects: false });
  await once(server, 'listening');
  atEnd(() => server.close().closeAllConnections());
  return { state, url: `http://127.0.0.1:${server.address().port}` };
}
