import { execFileSync } from 'node:child_process';
import { join } from 'node:path';

/**
 * GitHub's routes for Git objects, forks and opening pull requests, on the real repository `state.origin`. As on
 * GitHub, a fork shares its parent's objects and has refs of its own. Only `state.writers` may write to the parent.
 */
export function addGitData(app, state) {
  const git = (args, input, env) =>
    execFileSync('git', args, { cwd: state.origin, input, stdio: 'pipe', env: { ...process.env, ...env } });
  const text = (...given) =>
    git(...given)
      .toString()
      .trim();
  const attempt = (...given) => {
    try {
      return text(...given);
    } catch {
      return undefined;
    }
  };
  const refuse = (context, status, message) => context.json({ message }, status);
  const refOf = (owner, branch) => `${owner === 'acme' ? 'refs' : `refs/forks/${owner}`}/heads/${branch}`;
  const tipOf = (owner, branch) => attempt(['rev-parse', '--verify', refOf(owner, branch)]);
  const followHead = ({ json }) => {
    json.head.sha = tipOf(...json.head.label.split(':'));
    json.commits = Number(text(['rev-list', '--count', `main..${json.head.sha}`]));
    git(['update-ref', `refs/pull/${json.number}/head`, json.head.sha]);
  };
  const openFrom = (label) => state.pulls.filter(({ json }) => json.state === 'open' && json.head.label === label);

  const data = app.basePath('/repos/:owner/registry/git');
  data.use(async (context, next) => {
    const [owner, { id, login }] = [context.req.param('owner'), context.get('user')];
    const mayWrite = owner === 'acme' ? state.writers.includes(id) : owner === login;
    if (owner !== 'acme' && !state.forks.has(owner)) return refuse(context, 404, 'Not Found');
    if (state.forks.get(owner) > 0) {
      state.forks.set(owner, state.forks.get(owner) - 1);
      return refuse(context, 409, 'Git Repository is empty.');
    }
    return context.req.method === 'GET' || mayWrite ? next() : refuse(context, 404, 'Not Found');
  });
  data.get('/ref/:ref{.+}', (context) => {
    const sha = tipOf(context.req.param('owner'), context.req.param('ref').replace('heads/', ''));
    return sha ? context.json({ object: { sha } }) : refuse(context, 404, 'Not Found');
  });
  data.get('/commits/:sha', (context) =>
    context.json({ tree: { sha: text(['rev-parse', `${context.req.param('sha')}^{tree}`]) } }),
  );
  data.get('/blobs/:sha', (context) =>
    context.json({
      content: git(['cat-file', 'blob', context.req.param('sha')])
        .toString('base64')
        .replace(/.{60}/g, '$&\n'),
    }),
  );
  data.get('/trees/:sha', (context) => {
    const listing = text([
      'ls-tree',
      '-z',
      ...(context.req.query('recursive') ? ['-r', '-t'] : []),
      context.req.param('sha'),
    ]);
    return context.json({
      tree: [...listing.matchAll(/(\d+) (\w+) (\w+)\t([^\0]+)/g)].map(([, mode, type, sha, path]) => ({
        mode,
        type,
        sha,
        path,
      })),
    });
  });
  const blob = (bytes) => text(['hash-object', '-w', '--stdin'], bytes);
  data.post('/blobs', async (context) => {
    const { content, encoding } = await context.req.json();
    return context.json({ sha: blob(Buffer.from(content, encoding)) }, 201);
  });
  data.post('/trees', async (context) => {
    const { base_tree, tree } = await context.req.json();
    const env = { GIT_INDEX_FILE: join(state.origin, 'api-index') };
    const line = ({ mode, sha, content, path }) =>
      sha === null ? `0 ${'0'.repeat(40)}\t${path}\0` : `${mode} ${sha ?? blob(content)}\t${path}\0`;
    git(['read-tree', base_tree], '', env);
    git(['update-index', '-z', '--index-info'], tree.map(line).join(''), env);
    return context.json({ sha: text(['write-tree'], '', env) }, 201);
  });
  data.post('/commits', async (context) => {
    const { message, tree, parents } = await context.req.json();
    return context.json({ sha: text(['commit-tree', '-p', parents[0], tree], message) }, 201);
  });
  data.post('/refs', async (context) => {
    const [owner, { ref, sha }] = [context.req.param('owner'), await context.req.json()];
    const isMade = attempt(['update-ref', refOf(owner, ref.replace('refs/heads/', '')), sha, '']) !== undefined;
    return isMade ? context.json({ ref }, 201) : refuse(context, 422, 'Reference already exists');
  });
  data.patch('/refs/:ref{.+}', async (context) => {
    const [owner, branch, { sha, force }] = [
      context.req.param('owner'),
      context.req.param('ref').replace('heads/', ''),
      await context.req.json(),
    ];
    if (!force && attempt(['merge-base', '--is-ancestor', tipOf(owner, branch), sha]) === undefined)
      return refuse(context, 422, 'Update is not a fast forward');
    git(['update-ref', refOf(owner, branch), sha]);
    for (const pull of openFrom(`${owner}:${branch}`)) followHead(pull);
    return context.json({ object: { sha } });
  });

  app.post('/repos/acme/registry/forks', (context) => {
    const { login } = context.get('user');
    // A new fork is not ready for the first request.
    if (!state.forks.has(login)) state.forks.set(login, 1);
    git(['update-ref', refOf(login, 'main'), 'main']);
    return context.json({ name: 'registry', owner: { login }, default_branch: 'main' }, 202);
  });
  app.post('/repos/acme/registry/pulls', async (context) => {
    const { head, title, body } = await context.req.json();
    if (openFrom(head).length > 0 || !tipOf(...head.split(':'))) return refuse(context, 422, 'Validation Failed');
    const pull = state.newPull(context.get('user'));
    Object.assign(pull.json, { title, body, head: { label: head } });
    followHead(pull);
    return context.json(pull.json, 201);
  });
  app.patch('/repos/acme/registry/pulls/:number', async (context) =>
    context.json(Object.assign(state.pulls[context.req.param('number') - 1].json, await context.req.json())),
  );
}
