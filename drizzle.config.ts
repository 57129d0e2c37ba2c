import { defineConfig } from 'drizzle-kit';

// After a change to a schema, run `npm run migration -- --name what-changed`. A released migration is never edited.
export default defineConfig({
  dialect: 'postgresql',
  casing: 'snake_case',
  schema: './functions/*/schema/*.ts',
  out: './functions/platform/database/migrations',
});
