// Compiles the source into lib/, with the migrations, which are read from beside their module.
import { spawnSync } from 'node:child_process';
import { cpSync, rmSync } from 'node:fs';

const migrations = 'functions/database/migrations';

process.exitCode = spawnSync('tsc -p tsconfig.build.json', { shell: true, stdio: 'inherit' }).status ?? 1;
rmSync(`lib/${migrations}`, { recursive: true, force: true });
cpSync(migrations, `lib/${migrations}`, { recursive: true });
